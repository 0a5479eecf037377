//! Bytes as an editor saved them in, UTF-8 with `\n` line ends out.
//!
//! Line numbers are kept: a first line that starts with `#!` is emptied, not removed.

pub struct Decoded {
    pub text: String,
    pub fault: Option<Fault>,
}

/// The first thing that could not be read. The text has a replacement character in its place.
pub struct Fault {
    pub offset: usize,
    pub message: String,
}

pub fn decode(bytes: &[u8]) -> Decoded {
    let Decoded { text, fault } = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => refuse("this file is in UTF-32"),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] => {
            refuse("this file seems to be in UTF-16, but has no byte-order mark")
        }
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => utf8(rest),
    };
    match fault {
        None => {
            let mut text = unify_line_ends(text);
            if text.starts_with("#!") {
                text.drain(..text.find('\n').unwrap_or(text.len()));
            }
            Decoded { text, fault: None }
        }
        Some(fault) => {
            let offset = unify_line_ends(text[..fault.offset].to_owned()).len();
            Decoded { text: unify_line_ends(text), fault: Some(Fault { offset, ..fault }) }
        }
    }
}

fn refuse(message: &str) -> Decoded {
    Decoded { text: String::new(), fault: Some(Fault { offset: 0, message: message.to_owned() }) }
}

fn utf8(bytes: &[u8]) -> Decoded {
    let fault = str::from_utf8(bytes).err().map(|error| {
        let offset = error.valid_up_to();
        let message = format!("the byte 0x{:02X} here is not valid UTF-8", bytes[offset]);
        Fault { offset, message }
    });
    Decoded { text: String::from_utf8_lossy(bytes).into_owned(), fault }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let (pairs, odd_byte) = bytes.as_chunks();
    let chars = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    let mut decoded = Decoded { text: String::with_capacity(pairs.len()), fault: None };
    for c in chars.chain(odd_byte.iter().map(|_| None)) {
        if c.is_none() && decoded.fault.is_none() {
            let message = "half of a UTF-16 character is missing here".to_owned();
            decoded.fault = Some(Fault { offset: decoded.text.len(), message });
        }
        decoded.text.push(c.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    decoded
}

fn unify_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let units = || "\u{feff}#!gobba\r\nπ\r😀\n".encode_utf16();
        let saved = [
            "#!gobba\nπ\n😀\n".as_bytes().to_vec(),
            "\u{feff}#!gobba\rπ\r\n😀\r".as_bytes().to_vec(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
        ];
        for bytes in saved {
            let decoded = decode(&bytes);
            assert_eq!(decoded.text, "\nπ\n😀\n");
            assert!(decoded.fault.is_none());
        }
    }

    #[test]
    fn a_fault_is_placed_in_the_decoded_text() {
        for bytes in [&b"a\r\nb\xe9c"[..], b"\xff\xfea\0\r\0\n\0b\0\x00\xd8c\0"] {
            let decoded = decode(bytes);
            assert_eq!(decoded.text, "a\nb\u{fffd}c");
            assert_eq!(decoded.fault.map(|fault| fault.offset), Some(3));
        }
    }
}
