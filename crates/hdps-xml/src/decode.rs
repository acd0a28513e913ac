//! Bytes to text.

use std::path::Path;
use std::sync::Arc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, ISO_2022_JP, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Diagnostic, Source, Span, limits};

/// Decodes a file by its byte-order mark, its XML declaration or its look. Every line then ends
/// in `\n`.
pub fn decode(path: &Path, bytes: &[u8]) -> Result<Arc<Source>, Diagnostic> {
    if bytes.len() as u64 > limits::FILE_SIZE.get().min(u32::MAX.into()) {
        return Err(limits::FILE_SIZE.exceeded(&format!("the size of {}", path.display())));
    }
    let text = match utf32_order(bytes) {
        Some(order) => from_utf32(bytes, order).map_err(|read| damaged(path, read, "UTF-32"))?,
        None => {
            let encoding = encoding_of(path, bytes)?;
            from_encoding(bytes, encoding).map_err(|read| damaged(path, read, encoding.name()))?
        }
    };
    let text = tidy(text);
    if text.contains('\0') {
        return Err(Diagnostic::new(format!("{} is not a text file", path.display()))
            .hint("check that this is the file that you meant, and save it as UTF-8"));
    }
    Ok(Source::new(path, text))
}

/// Drops marks at the start and DOS padding at the end, and makes the line ends alike.
fn tidy(mut text: String) -> String {
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    match text.contains('\r') {
        true => text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"),
        false => text,
    }
}

fn damaged(path: &Path, read: String, encoding: &str) -> Diagnostic {
    let read = tidy(read);
    let at = read.len();
    let source = Source::new(path, read + "\u{fffd}");
    let message = format!("{} is not valid {encoding} from here on", path.display());
    Diagnostic::at(&Span::new(&source, at..at + 1), message)
        .hint("retype the damaged character, and save the file as UTF-8")
}

pub(crate) fn encoding_of(path: &Path, bytes: &[u8]) -> Result<&'static Encoding, Diagnostic> {
    if let Some(encoding) = Encoding::for_bom(bytes).map(|it| it.0).or_else(|| utf16_order(bytes)) {
        return Ok(encoding);
    }
    let label = declared_label(bytes);
    let declared = label.map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    // Editors save a file anew and leave its declaration, and little else is valid UTF-8 by chance.
    if declared != Some(Some(ISO_2022_JP)) && std::str::from_utf8(bytes).is_ok() {
        return Ok(UTF_8);
    }
    match declared {
        Some(Some(encoding)) if encoding.output_encoding() != UTF_8 => Ok(encoding),
        Some(None) => {
            let (file, label) = (path.display(), label.unwrap_or_default());
            Err(Diagnostic::new(format!("{file} declares the unknown encoding `{label}`"))
                .hint("save the file as UTF-8"))
        }
        _ if is_mostly_utf8(bytes) => Ok(UTF_8),
        _ => Ok(code_page(bytes)),
    }
}

pub(crate) fn declared_label(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = std::str::from_utf8(&rest[..rest.iter().position(|&b| b == b'>')?]).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len().min(1);
    }
    good > 2 * bad
}

/// A few scattered accents and currency signs fit many code pages, and the Western one is likeliest.
fn code_page(bytes: &[u8]) -> &'static Encoding {
    let mut seen = [false; 256];
    bytes.iter().for_each(|&byte| seen[byte as usize] = true);
    let kinds = seen[128..].iter().filter(|&&it| it).count();
    let has_word = bytes.windows(3).any(|run| run.iter().all(|byte| !byte.is_ascii()));
    let is_western = ![0x81, 0x8d, 0x8f, 0x90, 0x9d].iter().any(|&unassigned| seen[unassigned]);
    if is_western && (kinds < 3 || (kinds < 8 && !has_word)) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

/// Without a mark, UTF-16 shows in the zero half of each ASCII character.
fn utf16_order(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(2000)].chunks_exact(2);
    let ascii_with_zero_at = |at: usize| {
        pairs.clone().filter(|it| it[at] == 0 && matches!(it[1 - at], 9..=13 | 32..=126)).count()
    };
    let (big, little) = (ascii_with_zero_at(0), ascii_with_zero_at(1));
    (3 * big.max(little) > pairs.len()).then_some(if big > little { UTF_16BE } else { UTF_16LE })
}

type ByteOrder = fn([u8; 4]) -> u32;

pub(crate) fn utf32_order(bytes: &[u8]) -> Option<ByteOrder> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [9..=126, 0, 0, 0, _, _, 0, 0, ..] => Some(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 9..=126, 0, 0, ..] => Some(u32::from_be_bytes),
        _ => None,
    }
}

/// The text, or else as much of it as comes before the damage.
pub(crate) fn from_utf32(bytes: &[u8], order: ByteOrder) -> Result<String, String> {
    let mut text = String::new();
    for unit in bytes.chunks(4) {
        match unit.try_into().ok().map(order).and_then(char::from_u32) {
            Some(character) => text.push(character),
            None => return Err(text),
        }
    }
    Ok(text)
}

/// The text, or else as much of it as comes before the damage.
pub(crate) fn from_encoding(bytes: &[u8], encoding: &'static Encoding) -> Result<String, String> {
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        return Ok(text.into_owned());
    }
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(3 * bytes.len() + 4);
    match decoder.decode_to_string_without_replacement(bytes, &mut text, true).0 {
        DecoderResult::InputEmpty => Ok(text),
        _ => Err(text),
    }
}
