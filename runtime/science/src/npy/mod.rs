//! NumPy's `.npy` files.
//!
//! Every numeric type, byte order and layout is read, and widened to booleans, 64-bit ints, floats
//! or complexes in row-major order. Elements pass through a small buffer, never a copy of the file.

mod header;
mod number;

use std::io::{self, Read};

use num_complex::Complex64;

pub use header::{Header, Kind};

const BUFFER_BYTES: usize = 1 << 16;

#[derive(Debug)]
pub enum Error {
    Io(io::Error),
    /// What is wrong with the contents.
    Invalid(String),
}

impl Error {
    pub fn cut_short() -> Error {
        Error::Invalid("the file is cut short".to_owned())
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::cut_short(),
            _ => Error::Io(error),
        }
    }
}

/// What a gobba vector holds.
pub trait Element: bytemuck::NoUninit {
    const KIND: Kind;

    /// From the little-endian bytes of a stored element of this kind. `None` if it is too large.
    fn decode(bytes: &[u8], is_signed: bool) -> Option<Self>;
}

impl Element for bool {
    const KIND: Kind = Kind::Bool;

    #[inline]
    fn decode(bytes: &[u8], _: bool) -> Option<bool> {
        Some(bytes[0] != 0)
    }
}

impl Element for i64 {
    const KIND: Kind = Kind::Int;

    #[inline]
    fn decode(bytes: &[u8], is_signed: bool) -> Option<i64> {
        number::int(bytes, is_signed)
    }
}

impl Element for f64 {
    const KIND: Kind = Kind::Float;

    #[inline]
    fn decode(bytes: &[u8], _: bool) -> Option<f64> {
        Some(number::float(bytes))
    }
}

impl Element for Complex64 {
    const KIND: Kind = Kind::Complex;

    #[inline]
    fn decode(bytes: &[u8], _: bool) -> Option<Complex64> {
        let (re, im) = bytes.split_at(bytes.len() / 2);
        Some(Complex64::new(number::float(re), number::float(im)))
    }
}

/// Reads the elements that follow `header`. Panics unless `out` has its kind and count.
pub fn read<T: Element>(
    header: &Header,
    input: &mut impl Read,
    out: &mut [T],
) -> Result<(), Error> {
    assert_eq!((header.kind, header.count), (T::KIND, out.len()));
    let part_size = if T::KIND == Kind::Complex { header.size / 2 } else { header.size };
    let too_large = || Error::Invalid("an int in it does not fit in 64 signed bits".to_owned());
    let mut places = Places::new(header);
    let mut buffer = vec![0; BUFFER_BYTES];
    let mut left = header.data_bytes();
    while left > 0 {
        let bytes = &mut buffer[..left.min(BUFFER_BYTES)];
        input.read_exact(bytes)?;
        left -= bytes.len();
        if header.is_big_endian {
            bytes.chunks_exact_mut(part_size).for_each(<[u8]>::reverse);
        }
        for element in bytes.chunks_exact(header.size) {
            out[places.next()] = T::decode(element, header.is_signed).ok_or_else(too_large)?;
        }
    }
    Ok(())
}

/// The start of a file, and the rest. Neither is a copy of the elements.
pub fn encode<'a, T: Element>(shape: &[usize], elements: &'a [T]) -> (Vec<u8>, &'a [u8]) {
    (header::encode(T::KIND, shape), bytemuck::cast_slice(elements))
}

/// The row-major place of each stored element in turn.
struct Places {
    place: usize,
    /// For a file in Fortran order, from the level that changes fastest. Else empty.
    levels: Vec<Level>,
}

struct Level {
    index: usize,
    length: usize,
    stride: usize,
}

impl Places {
    fn new(header: &Header) -> Places {
        let mut levels = Vec::new();
        if header.is_fortran_order && header.count > 0 {
            let mut stride = header.count;
            for &length in &header.shape {
                stride /= length;
                levels.push(Level { index: 0, length, stride });
            }
        }
        Places { place: 0, levels }
    }

    #[inline]
    fn next(&mut self) -> usize {
        let place = self.place;
        for level in &mut self.levels {
            level.index += 1;
            if level.index < level.length {
                self.place += level.stride;
                return place;
            }
            level.index = 0;
            self.place -= level.stride * (level.length - 1);
        }
        self.place += 1;
        place
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_floats(mut file: &[u8]) -> Result<(Vec<usize>, Vec<f64>), Error> {
        let header = Header::read(&mut file)?;
        if header.kind != Kind::Float || header.data_bytes() > file.len() {
            return Err(Error::cut_short());
        }
        let mut elements = vec![0.0; header.count];
        read(&header, &mut file, &mut elements)?;
        Ok((header.shape, elements))
    }

    #[test]
    fn a_file_reads_back_and_no_damage_to_it_causes_a_panic() {
        let elements = [1.5, -2.0, 0.0, 4.0, 5.0, 6.0];
        let (start, rest) = encode(&[2, 3], &elements);
        let file = [&start, rest].concat();
        assert_eq!(read_floats(&file).unwrap(), (vec![2, 3], elements.to_vec()));
        for place in 0..file.len() {
            assert!(matches!(read_floats(&file[..place]), Err(Error::Invalid(_))));
            for byte in 0..=255 {
                let mut damaged = file.clone();
                damaged[place] = byte;
                assert!(!matches!(read_floats(&damaged), Err(Error::Io(_))));
            }
        }
    }
}
