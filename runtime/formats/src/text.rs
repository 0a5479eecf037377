//! Bytes as people save them in, UTF-8 out.
//!
//! A byte-order mark decides the encoding, and is dropped. Without one the bytes are UTF-16 if
//! their zeros say so, UTF-8 if they are valid as that, and Windows-1252 otherwise.

use std::borrow::Cow;
use std::fmt;

use yore::code_pages::CP1252;

/// Why some bytes are not text.
#[derive(Debug, PartialEq, Eq)]
pub enum NotText {
    BrokenUtf16,
    Utf32,
    /// Says what the bytes seem to be.
    Binary(&'static str),
}

impl fmt::Display for NotText {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            NotText::BrokenUtf16 => f.write_str("it is UTF-16, but damaged or cut short"),
            NotText::Utf32 => f.write_str("it is UTF-32; save it as UTF-8"),
            NotText::Binary(what) => write!(f, "it is {what}, not text"),
        }
    }
}

const SIGNATURES: [(&[u8], &str); 3] = [
    (b"PK\x03\x04", "a workbook or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Office document"),
    (b"\x1f\x8b", "compressed with gzip"),
];

/// Decodes a whole file. Line ends are left as they are.
pub fn decode(mut bytes: Vec<u8>) -> Result<String, NotText> {
    match &bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(NotText::Utf32),
        [0xff, 0xfe, units @ ..] => return decode_utf16(units, u16::from_le_bytes),
        [0xfe, 0xff, units @ ..] => return decode_utf16(units, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, ..] => drop(bytes.drain(..3)),
        unmarked => {
            let orders = [u16::from_le_bytes, u16::from_be_bytes];
            if let Some(order) = orders.into_iter().find(|&order| is_utf16(unmarked, order)) {
                return decode_utf16(unmarked, order);
            }
        }
    }
    String::from_utf8(bytes).or_else(|error| {
        let bytes = error.as_bytes();
        match SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature)) {
            Some((_, what)) => Err(NotText::Binary(what)),
            None if bytes.contains(&0) => Err(NotText::Binary("binary data")),
            None => Ok(decode_legacy(bytes)),
        }
    })
}

/// Decodes a piece of a stream that is not UTF-16.
pub fn decode_piece(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| Cow::Owned(decode_legacy(bytes)), Cow::Borrowed)
}

type ByteOrder = fn([u8; 2]) -> u16;

/// In UTF-16, most of the units of Latin text, digits and separators have one zero byte.
fn is_utf16(bytes: &[u8], order: ByteOrder) -> bool {
    const FEWEST_UNITS: usize = 4;
    let (units, odd) = bytes[..bytes.len().min(1024)].as_chunks();
    let latin = units.iter().filter(|&&unit| (1..=0xff).contains(&order(unit))).count();
    odd.is_empty() && units.len() >= FEWEST_UNITS && latin * 3 >= units.len() * 2
}

fn decode_utf16(bytes: &[u8], order: ByteOrder) -> Result<String, NotText> {
    let (units, []) = bytes.as_chunks() else {
        return Err(NotText::BrokenUtf16);
    };
    let chars = char::decode_utf16(units.iter().map(|&unit| order(unit)));
    chars.collect::<Result<_, _>>().map_err(|_| NotText::BrokenUtf16)
}

/// Decodes what is not valid UTF-8: Windows-1252, or UTF-8 into which some of that was pasted.
fn decode_legacy(bytes: &[u8]) -> String {
    if !is_partly_utf8(bytes) {
        return CP1252.decode(bytes).into_owned();
    }
    let chunks = bytes.utf8_chunks();
    chunks.flat_map(|chunk| [chunk.valid().into(), CP1252.decode(chunk.invalid())]).collect()
}

/// Windows-1252 can hold a valid UTF-8 sequence by chance, as `ß“` does, but rarely, and then of
/// no Western letter or punctuation.
fn is_partly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars().filter(|c| !c.is_ascii()) {
            if matches!(c, '\u{a0}'..='\u{ff}' | '\u{2010}'..='\u{20ac}') {
                return true;
            }
            valid += 1;
        }
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid > invalid
}

/// Turns CRLF and CR into LF.
pub fn unify_line_ends(text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let mut pieces = text.split('\r');
    let mut unified = String::with_capacity(text.len());
    unified.extend(pieces.next());
    for piece in pieces {
        unified.push('\n');
        unified.push_str(piece.strip_prefix('\n').unwrap_or(piece));
    }
    unified
}

/// Splits off the first line, which ends in LF, CRLF or CR. Neither part holds that line end.
pub(crate) fn first_line(text: &str) -> (&str, &str) {
    match memchr::memchr2(b'\n', b'\r', text.as_bytes()) {
        Some(end) if text[end..].starts_with("\r\n") => (&text[..end], &text[end + 2..]),
        Some(end) => (&text[..end], &text[end + 1..]),
        None => (text, ""),
    }
}

/// How many line ends the text holds.
pub(crate) fn count_line_ends(text: &str) -> usize {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes);
    ends.filter(|&at| !bytes[at..].starts_with(b"\r\n")).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes_of).collect()
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "città;12 €\n";
        let marked = format!("\u{feff}{text}");
        for bytes in [
            text.into(),
            marked.clone().into(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            b"citt\xe0;12 \x80\n".into(),
            b"citt\xe0;12 \xe2\x82\xac\n".into(),
        ] {
            assert_eq!(decode(bytes).unwrap(), text);
        }
    }

    #[test]
    fn windows_text_that_is_partly_valid_by_chance_stays_windows() {
        assert_eq!(decode(b"\x84gro\xdf\x93".into()).unwrap(), "„groß“");
    }

    #[test]
    fn a_zero_in_utf8_is_kept() {
        for text in ["a\0", "name\0,city\0\n", "\0\0\0\0\0\0\0\0"] {
            assert_eq!(decode(text.into()).unwrap(), text);
        }
    }

    #[test]
    fn what_is_not_text_is_refused() {
        assert_eq!(decode(b"\xff\xfea\0b".into()), Err(NotText::BrokenUtf16));
        assert_eq!(decode(b"\xff\xfe\0\0a\0\0\0".into()), Err(NotText::Utf32));
        assert_eq!(decode(b"\x89PNG\0".into()), Err(NotText::Binary("binary data")));
        let workbook = decode(b"PK\x03\x04\x14\0\xe9".into()).unwrap_err();
        assert_eq!(workbook.to_string(), "it is a workbook or a zip archive, not text");
    }

    #[test]
    fn line_ends_of_each_kind() {
        let text = "a\r\nb\rc\n\r\r\nd\r";
        assert_eq!(unify_line_ends(text.into()), "a\nb\nc\n\n\nd\n");
        assert_eq!(count_line_ends(text), 6);
        assert_eq!(first_line("a\r\n\nb"), ("a", "\nb"));
    }
}
