//! The start of a file: a signature, a version, and a Python dict that describes the array.

use std::io::Read;

use super::Error;

const SIGNATURE: &[u8] = b"\x93NUMPY";
/// NumPy pads the header so that the elements start at a multiple of this.
const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Int,
    Float,
    Complex,
}

#[derive(Debug)]
pub struct Header {
    pub kind: Kind,
    /// Empty for a single number.
    pub shape: Vec<usize>,
    pub count: usize,
    /// The bytes of one stored element.
    pub(super) size: usize,
    pub(super) is_signed: bool,
    pub(super) is_big_endian: bool,
    pub(super) is_fortran_order: bool,
}

fn invalid(cause: &str) -> Error {
    Error::Invalid(cause.to_owned())
}

impl Header {
    pub fn read(input: &mut impl Read) -> Result<Header, Error> {
        let mut read_up_to = |length: usize| {
            let mut bytes = Vec::new();
            input.by_ref().take(length as u64).read_to_end(&mut bytes).map(|_| bytes)
        };
        let start = read_up_to(SIGNATURE.len() + 2)?;
        let length_bytes = match start.strip_prefix(SIGNATURE) {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            Some([major, minor]) => {
                return Err(invalid(&format!(
                    "version {major}.{minor} of the format is not known"
                )));
            }
            Some(_) => return Err(Error::cut_short()),
            None if start.starts_with(b"PK") => {
                return Err(invalid(
                    "it is a zip archive, such as .npz; unzip it to get .npy files",
                ));
            }
            None => return Err(invalid("it is not a .npy file")),
        };
        let length = read_up_to(length_bytes)?;
        let length = length.iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
        let text = read_up_to(length)?;
        if text.is_empty() || text.len() < length {
            return Err(Error::cut_short());
        }
        Header::parse(&String::from_utf8_lossy(&text))
    }

    /// The bytes of all the elements.
    pub fn data_bytes(&self) -> usize {
        self.count * self.size
    }

    fn parse(text: &str) -> Result<Header, Error> {
        let damaged = || invalid("its header is damaged");
        let text: String = text.replace('"', "'").split_whitespace().collect();
        let after = |key: &str| text.split_once(key).map(|(_, rest)| rest).ok_or_else(damaged);

        let description = after("'descr':")?.strip_prefix('\'');
        let description = description.ok_or_else(|| invalid("it holds records, not numbers"))?;
        let (description, _) = description.split_once('\'').ok_or_else(damaged)?;
        let code = description.trim_start_matches(['<', '>', '|', '=']);
        let size = code.get(1..).and_then(|digits| digits.parse().ok()).unwrap_or(0);
        let kind = match (code.get(..1), size) {
            (Some("b"), 1) => Kind::Bool,
            (Some("i" | "u"), 1 | 2 | 4 | 8) => Kind::Int,
            (Some("f"), 2 | 4 | 8 | 16) => Kind::Float,
            (Some("c"), 8 | 16 | 32) => Kind::Complex,
            _ => return Err(invalid(&format!("its type {description:?} is no numeric type code"))),
        };

        let is_fortran_order = match after("'fortran_order':")? {
            rest if rest.starts_with("True") => true,
            rest if rest.starts_with("False") => false,
            _ => return Err(damaged()),
        };

        let (lengths, _) = after("'shape':(")?.split_once(')').ok_or_else(damaged)?;
        // Python 2 wrote an L after a long.
        let lengths =
            lengths.split_terminator(',').map(|length| length.trim_end_matches('L').parse());
        let shape: Vec<usize> = lengths.collect::<Result<_, _>>().map_err(|_| damaged())?;
        let nonzero_bytes =
            shape.iter().try_fold(size, |bytes: usize, &n| bytes.checked_mul(n.max(1)));
        nonzero_bytes.filter(|&bytes| isize::try_from(bytes).is_ok()).ok_or_else(damaged)?;

        let (is_signed, is_big_endian) = (code.starts_with('i'), description.starts_with('>'));
        let count = shape.iter().product();
        Ok(Header { kind, shape, count, size, is_signed, is_big_endian, is_fortran_order })
    }
}

/// The same bytes as NumPy writes, but for the amount of padding.
pub fn encode(kind: Kind, shape: &[usize]) -> Vec<u8> {
    let order = if cfg!(target_endian = "big") { '>' } else { '<' };
    let description = match kind {
        Kind::Bool => "|b1".to_owned(),
        Kind::Int => format!("{order}i8"),
        Kind::Float => format!("{order}f8"),
        Kind::Complex => format!("{order}c16"),
    };
    let lengths: Vec<String> = shape.iter().map(usize::to_string).collect();
    let tuple = lengths.join(", ") + if shape.len() == 1 { "," } else { "" };
    let dict =
        format!("{{'descr': '{description}', 'fortran_order': False, 'shape': ({tuple}), }}");

    let (version, length_bytes) = if dict.len() + ALIGNMENT < 1 << 16 { (1, 2) } else { (2, 4) };
    let mut bytes = [SIGNATURE, &[version, 0]].concat();
    let dict_start = bytes.len() + length_bytes;
    let end = (dict_start + dict.len() + 1).next_multiple_of(ALIGNMENT);
    bytes.extend(&(end - dict_start).to_le_bytes()[..length_bytes]);
    bytes.extend(dict.bytes());
    bytes.resize(end - 1, b' ');
    bytes.push(b'\n');
    bytes
}
