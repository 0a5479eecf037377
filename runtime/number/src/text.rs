//! Numbers as `show` writes them, and as `String:to_int` and `String:to_float` read them.

use std::fmt::{self, Write};

use num_bigint::BigInt;

use crate::Number;

/// Writes the fewest digits that read back as the same float.
pub fn write_float(out: &mut impl Write, x: f64) -> fmt::Result {
    if !x.is_finite() {
        let infinity = if x < 0.0 { "neg_infinity" } else { "infinity" };
        return out.write_str(if x.is_nan() { "nan" } else { infinity });
    }
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format_finite(x);
    if let Some((mantissa, exponent)) = text.split_once('e') {
        let (sign, digits) = exponent.strip_prefix('-').map_or(('+', exponent), |e| ('-', e));
        return write!(out, "{mantissa}e{sign}{digits:0>2}");
    }
    // Ryu takes up exponents one power of ten later than `show` does.
    if let Some(digits) = text.trim_start_matches('-').strip_prefix("0.0000") {
        let (first, rest) = digits.split_at(1);
        let sign = if x < 0.0 { "-" } else { "" };
        let point = if rest.is_empty() { "" } else { "." };
        return write!(out, "{sign}{first}{point}{rest}e-05");
    }
    out.write_str(if text.ends_with(".0") { &text[..text.len() - 1] } else { text })
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Number::Int(n) => write!(out, "{n}"),
            Number::Big(n) => write!(out, "{n}"),
            Number::Float(x) => write_float(out, *x),
            Number::Complex(z) => {
                write_float(out, z.re)?;
                out.write_str(" :+ ")?;
                write_float(out, z.im)
            }
        }
    }
}

/// Reads decimal digits with an optional sign.
pub fn parse_int(text: &str) -> Option<Number> {
    if let Ok(n) = text.parse() {
        return Some(Number::Int(n));
    }
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let plain = digits.bytes().all(|byte| byte.is_ascii_digit());
    plain.then(|| text.parse::<BigInt>().ok()).flatten().map(Number::from)
}

/// Reads whatever [`write_float`] writes, and ints too.
pub fn parse_float(text: &str) -> Option<f64> {
    if text == "neg_infinity" { Some(f64::NEG_INFINITY) } else { text.parse().ok() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_show_and_read_back() {
        let texts = "37.2 8. -0. 100. 0.0001 9.999e-05 -1e-05 1.5e-07 9999999999999998. 1e+16 \
                     -1.25e+100 5e-324 nan infinity neg_infinity";
        for text in texts.split(' ') {
            assert_eq!(Number::Float(parse_float(text).unwrap()).to_string(), text);
        }
    }

    #[test]
    fn ints_are_plain_digits() {
        assert_eq!(parse_int("-12345678901234567890").unwrap().bits(), 64);
        for text in ["", "-", "1_000", "1.0", "+-1", "0x10"] {
            assert_eq!(parse_int(text), None);
        }
    }
}
