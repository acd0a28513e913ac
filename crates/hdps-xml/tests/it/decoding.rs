//! A file reads the same however it was saved.

use std::path::Path;

use encoding_rs::{SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

fn decode(bytes: &[u8]) -> String {
    hdps_xml::decode(Path::new("a.xml"), bytes).unwrap().text.clone()
}

#[test]
fn every_form_of_unicode_with_and_without_a_mark() {
    let text = "<a b=\"Größe € 𝄞\"/>\n";
    for saved in [text.to_string(), format!("\u{feff}{text}")] {
        let utf16 = |order: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(order).collect();
        let utf32 =
            |order: fn(u32) -> [u8; 4]| saved.chars().flat_map(|c| order(c as u32)).collect();
        let forms: [Vec<u8>; 5] = [
            saved.clone().into_bytes(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            utf32(u32::to_le_bytes),
            utf32(u32::to_be_bytes),
        ];
        forms.iter().for_each(|bytes| assert_eq!(decode(bytes), text));
    }
}

#[test]
fn code_pages_by_declaration_or_by_look() {
    let cases = [
        (WINDOWS_1252, "<a unit=\"£\"/>"),
        (WINDOWS_1252, "<a unit=\"€\" name=\"crème\"/>"),
        (WINDOWS_1252, "<?xml version=\"1.0\" encoding=\"UTF-8\"?><a name=\"año\"/>"),
        (WINDOWS_1250, "<?xml version='1.0' encoding='windows-1250'?><a name=\"č\"/>"),
        (WINDOWS_1251, "<a doc=\"Выручка за первый квартал года\"/>"),
        (
            SHIFT_JIS,
            "<?xml version='1.0' encoding='Shift_JIS'?><a doc=\"これは売上のモデルです\"/>",
        ),
    ];
    for (encoding, text) in cases {
        assert_eq!(decode(&encoding.encode(text).0), text);
    }
}

#[test]
fn a_stale_declaration_gives_way_to_valid_utf8() {
    for label in ["UTF-16", "ISO-8859-1"] {
        let text = format!("<?xml version=\"1.0\" encoding=\"{label}\"?><a b=\"é\"/>");
        assert_eq!(decode(text.as_bytes()), text);
    }
}

#[test]
fn line_ends_are_made_alike() {
    assert_eq!(decode(b"a\r\nb\rc\nd\r\n\x1a"), "a\nb\nc\nd\n");
}

#[test]
fn damage_is_refused_at_its_line() {
    let bytes = ["é è ü\n".as_bytes(), b"x\xff"].concat();
    let error = hdps_xml::decode(Path::new("a.xml"), &bytes).unwrap_err();
    assert_eq!(error.span.unwrap().position(), (2, 2));
    let error =
        hdps_xml::decode(Path::new("a.xml"), b"PK\x03\x04\0\0\0\0\x01\x02\x03").unwrap_err();
    assert!(error.message.contains("not a text file"));
}
