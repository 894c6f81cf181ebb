//! Text files as people save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use encoding_rs::Encoding;

/// The text in `bytes`, with no byte-order mark and with every line ending in `\n`.
///
/// It reads UTF-8, UTF-16 and UTF-32, marked or not, and the encoding that an XML file declares.
/// Any other code page can only be guessed at, so it is an error that names the line.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let (text, first_fault) = transcode(bytes)?;
    if let Some(offset) = first_fault {
        let line = tidy(&text[..offset]).matches('\n').count() + 1;
        bail!("line {line} is not valid UTF-8 or UTF-16; save the file as UTF-8");
    }
    Ok(tidy(&text))
}

/// [`decode`] for formats whose meaning is all in ASCII, so that the code page of a remark does
/// not matter. What cannot be read becomes U+FFFD.
pub fn decode_lossy(bytes: &[u8]) -> Result<String> {
    Ok(tidy(&transcode(bytes)?.0))
}

/// The bytes of a file or pipe, unless there are more than `limit`.
pub fn read_at_most(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let file = File::open(path)?;
    let too_large = || format!("it is larger than the limit of {} MB", limit >> 20);
    ensure!(file.metadata()?.len() <= limit, too_large());
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= limit, too_large());
    Ok(bytes)
}

/// The text, and the offset in it of the first character that could not be read.
fn transcode(bytes: &[u8]) -> Result<(String, Option<usize>)> {
    let (text, faulty) = match wide_layout(bytes) {
        Some((4, big_endian)) => utf32(bytes, big_endian),
        layout => {
            let encoding = match layout {
                Some((_, true)) => encoding_rs::UTF_16BE,
                Some((_, false)) => encoding_rs::UTF_16LE,
                // Editors convert a file to UTF-8 and leave its declaration as it was.
                None if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
                None => declared_encoding(bytes).unwrap_or(encoding_rs::UTF_8),
            };
            let (text, faulty) = encoding.decode_without_bom_handling(bytes);
            (text.into_owned(), faulty)
        }
    };
    ensure!(!text.trim_end_matches('\0').contains('\0'), "it is not a text file");
    let first_fault = text.find(char::REPLACEMENT_CHARACTER).filter(|_| faulty);
    Ok((text, first_fault))
}

/// For UTF-16 and UTF-32, the bytes in a unit and whether they are big-endian. Without a mark, the
/// zero halves of ASCII characters show both.
fn wide_layout(bytes: &[u8]) -> Option<(usize, bool)> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, _, _, 0, 0, ..] => Some((4, false)),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => Some((4, true)),
        [0xFF, 0xFE, ..] => Some((2, false)),
        [0xFE, 0xFF, ..] => Some((2, true)),
        _ => {
            let pairs = || bytes.chunks_exact(2).take(2048);
            let big = pairs().filter(|pair| matches!(pair, [0, 1..=0x7F])).count();
            let little = pairs().filter(|pair| matches!(pair, [1..=0x7F, 0])).count();
            (big.max(little) * 4 > pairs().count()).then_some((2, big > little))
        }
    }
}

fn utf32(bytes: &[u8], big_endian: bool) -> (String, bool) {
    let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
    let characters = || bytes.chunks(4).map(|unit| char::from_u32(number(unit.try_into().ok()?)));
    let text = characters().map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect();
    (text, characters().any(|c| c.is_none()))
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]).to_ascii_lowercase();
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|it| it.is_ascii_compatible())
}

fn tidy(text: &str) -> String {
    // DOS tools end a file with Ctrl-Z, and text written twice in text mode has "\r\r\n".
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\x1A']);
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// Text from a file, made safe to print: characters that would control a terminal or reorder a line
/// are written as escapes.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// A number with commas between its thousands.
pub(crate) fn grouped(number: impl ToString) -> String {
    let mut text = number.to_string();
    let first_digit = usize::from(text.starts_with('-'));
    let point = text.find('.').unwrap_or(text.len());
    for place in (first_digit + 1..point.saturating_sub(2)).rev().step_by(3) {
        text.insert(place, ',');
    }
    text
}

/// Replaces `NaN`, `Infinity` and `-Infinity` outside strings. Python writes them in JSON, which has
/// no such words.
pub(crate) fn replace_non_finite(json: &str, replacement: impl Fn(&str) -> String) -> String {
    ["-Infinity", "Infinity", "NaN"].into_iter().fold(json.to_owned(), |json, word| {
        let (mut mended, mut is_in_string) = (String::with_capacity(json.len()), false);
        let replacement = replacement(word);
        for part in json.split_inclusive('"') {
            mended +=
                &if is_in_string { part.to_owned() } else { part.replace(word, &replacement) };
            let backslashes = part.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
            is_in_string ^= backslashes % 2 == 0;
        }
        mended
    })
}
