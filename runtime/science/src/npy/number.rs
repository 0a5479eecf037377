//! Stored numbers of every width, from little-endian bytes.

#[inline]
fn unsigned(bytes: &[u8]) -> u64 {
    match bytes.try_into() {
        Ok(word) => u64::from_le_bytes(word),
        Err(_) => bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
    }
}

#[inline]
pub fn int(bytes: &[u8], is_signed: bool) -> Option<i64> {
    let (bits, unused) = (unsigned(bytes), 64 - 8 * bytes.len());
    if is_signed { Some((bits << unused) as i64 >> unused) } else { bits.try_into().ok() }
}

#[inline]
pub fn float(bytes: &[u8]) -> f64 {
    match bytes.len() {
        2 => half(unsigned(bytes) as u16),
        4 => f32::from_bits(unsigned(bytes) as u32).into(),
        8 => f64::from_bits(unsigned(bytes)),
        _ => extended(unsigned(&bytes[..8]), unsigned(&bytes[8..10]) as u16),
    }
}

fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1f), f64::from(bits & 0x3ff));
    let magnitude = match exponent {
        0 => libm::scalbn(fraction, -24),
        0x1f if fraction == 0.0 => f64::INFINITY,
        0x1f => f64::NAN,
        _ => libm::scalbn(fraction + 1024.0, exponent - 25),
    };
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}

/// The 80-bit `long double` of x86-64, which NumPy pads to 16 bytes.
fn extended(significand: u64, sign_and_exponent: u16) -> f64 {
    let magnitude = match i32::from(sign_and_exponent & 0x7fff) {
        0x7fff if significand << 1 == 0 => f64::INFINITY,
        0x7fff => f64::NAN,
        exponent => libm::scalbn(significand as f64, exponent - 16383 - 63),
    };
    if sign_and_exponent >> 15 == 0 { magnitude } else { -magnitude }
}
