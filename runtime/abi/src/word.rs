//! A value as one 64-bit word.
//!
//! | Low bits | Meaning |
//! | --- | --- |
//! | `xxx0` | a small int, shifted left by one |
//! | `xx11` | a self-tagged float |
//! | `0001` | the address of an object that starts with a header |
//! | `0101` | the address of a list cell: head and tail, with no header |
//! | `1001` | the address of a thunk, which starts with a header |
//! | `1101` | an immediate; the next four bits say which kind |
//!
//! Each value has one form: an int that fits is small, a float that can tag itself does, and a
//! string of up to seven bytes is an immediate. So equal words are equal values (but for NaN), and
//! two different ints or immediates are different values.

pub const TAG_MASK: u64 = 0b1111;
pub const OBJECT_TAG: u64 = 0b0001;
pub const CELL_TAG: u64 = 0b0101;
pub const THUNK_TAG: u64 = 0b1001;
pub const IMMEDIATE_TAG: u64 = 0b1101;

pub const FLOAT_TAG: u64 = 0b11;
/// Added to a float's bits before they are rotated left by [`FLOAT_ROTATION`].
pub const FLOAT_BIAS: u64 = (1u64 << 59).wrapping_add(FLOAT_TAG << 60);
pub const FLOAT_ROTATION: u32 = 4;

pub const MIN_SMALL_INT: i64 = i64::MIN >> 1;
pub const MAX_SMALL_INT: i64 = i64::MAX >> 1;

pub const UNIT: u64 = 0x08d;
pub const NIL: u64 = 0x18d;
pub const FALSE: u64 = 0x28d;
pub const TRUE: u64 = FALSE | TRUE_BIT;
pub const TRUE_BIT: u64 = 0x100;
/// Not a value: a primitive returns it after recording an error in the context.
pub const FAILED: u64 = 0x48d;

/// The low byte of a char. The code point is in the bits above.
pub const CHAR_BYTE: u64 = 0x9d;
/// The low byte of a word that the collector left in place of a moved object. Not a value.
pub const FORWARDED_BYTE: u64 = 0xed;
/// The low byte of a header. Not a value, so a scan can tell an object from a list cell.
pub const HEADER_BYTE: u64 = 0xfd;

pub const MAX_SHORT_STRING: usize = 7;
/// A word is a short string when these bits equal [`IMMEDIATE_TAG`]. Bits 4 to 6 hold the length,
/// and the bytes follow from the second byte up, padded with zeros.
pub const SHORT_STRING_MASK: u64 = 0x8f;

#[inline]
pub const fn small_int(n: i64) -> Option<u64> {
    if MIN_SMALL_INT <= n && n <= MAX_SMALL_INT { Some((n << 1) as u64) } else { None }
}

/// Zeros, infinities, NaN and magnitudes from about 6e-39 to 6.8e38 need no box.
#[inline]
pub const fn self_tagged_float(x: f64) -> Option<u64> {
    let word = x.to_bits().wrapping_add(FLOAT_BIAS).rotate_left(FLOAT_ROTATION);
    if word & FLOAT_TAG == FLOAT_TAG { Some(word) } else { None }
}

#[inline]
pub const fn untag_float(word: u64) -> f64 {
    f64::from_bits(word.rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_BIAS))
}

#[inline]
pub const fn boolean(b: bool) -> u64 {
    if b { TRUE } else { FALSE }
}

#[inline]
pub const fn character(c: char) -> u64 {
    (c as u64) << 8 | CHAR_BYTE
}

#[inline]
pub fn short_string(text: &str) -> Option<u64> {
    if text.len() > MAX_SHORT_STRING {
        return None;
    }
    let bytes = text.bytes().rev().fold(0, |word, byte| word << 8 | u64::from(byte));
    Some(bytes << 8 | (text.len() as u64) << 4 | IMMEDIATE_TAG)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everyday_floats_tag_themselves_and_read_back() {
        for x in [0.0, -0.0, 1.0, -2.5e-30, 3e38, f64::INFINITY, f64::NAN] {
            let word = self_tagged_float(x).unwrap();
            assert_eq!(untag_float(word).to_bits(), x.to_bits());
        }
        assert_eq!(self_tagged_float(1e100), None);
    }

    #[test]
    fn short_strings_hold_their_length_and_bytes() {
        assert_eq!(short_string(""), Some(0x0d));
        assert_eq!(short_string("ab"), Some(0x62_61_2d));
        assert_eq!(short_string("12345678"), None);
    }
}
