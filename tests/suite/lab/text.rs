use hyperzoom::base::text::{decode, decode_lossy, read_at_most};

use super::{SCRIPT, home, utf16};

#[test]
fn every_unicode_encoding_and_line_end_gives_the_same_text() {
    let text = "name = \"Zoë 東京 🔭\"\n\nwidth = 5\n";
    for line_end in ["\n", "\r\n", "\r", "\r\r\n"] {
        for mark in ["", "\u{FEFF}"] {
            let saved = format!("{mark}{}", text.replace('\n', line_end));
            let utf32 = |to_bytes: fn(u32) -> [u8; 4]| {
                saved.chars().flat_map(|c| to_bytes(c.into())).collect()
            };
            let forms: [Vec<u8>; 5] = [
                saved.clone().into(),
                utf16(&saved, u16::to_le_bytes),
                utf16(&saved, u16::to_be_bytes),
                utf32(u32::to_le_bytes),
                utf32(u32::to_be_bytes),
            ];
            for bytes in forms {
                assert_eq!(decode(&bytes).unwrap(), text);
            }
        }
    }
    assert_eq!(decode(b"").unwrap(), "");
}

#[test]
fn a_code_page_is_read_only_where_the_file_names_it() {
    let error = decode(b"a = 1\r\nb = \"Zo\xEB\"\r\n").unwrap_err().to_string();
    assert!(error.contains("line 2") && error.contains("UTF-8"), "{error}");
    assert_eq!(decode_lossy(b"Zo\xEB").unwrap(), "Zo\u{FFFD}");
    let xml = decode(b"<?xml version='1.0' encoding='ISO-8859-1'?><a>Zo\xEB</a>").unwrap();
    assert!(xml.ends_with("<a>Zoë</a>"));
}

#[test]
fn binary_cut_and_oversized_files_are_refused() {
    assert!(decode(b"\x89PNG\r\n\x1a\n\xff\xfe\xfd\0\x01\x02\x03\x04\x05").is_err());
    assert!(decode(&utf16("\u{FEFF}width", u16::to_le_bytes)[..7]).is_err());
    let home = home();
    assert!(read_at_most(&home.path("script.csv"), SCRIPT.len() as u64).is_ok());
    assert!(read_at_most(&home.path("script.csv"), SCRIPT.len() as u64 - 1).is_err());
}
