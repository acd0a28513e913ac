//! Bytes to text.

use std::path::Path;
use std::sync::Arc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};

use crate::{Diagnostic, Source};

/// Decodes a file by its byte-order mark or its look. Every line then ends in `\n`.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<Arc<Source>, Diagnostic> {
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if std::str::from_utf8(bytes).is_ok() => UTF_8,
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(bytes, true);
            detector.guess(None, Utf8Detection::Deny)
        }
    };
    let (text, _, damaged) = encoding.decode(bytes);
    if damaged {
        let message = format!("{} is not valid {}", path.display(), encoding.name());
        return Err(Diagnostic::new(message).hint("save the file as UTF-8"));
    }
    Ok(Source::new(path, text.replace("\r\n", "\n").replace('\r', "\n")))
}
