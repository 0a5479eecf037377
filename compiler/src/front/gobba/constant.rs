//! Constants as the number tower sees them, and as a program writes them.

use std::fmt::{self, Write};

use gobba_abi::word;
use gobba_number::{Complex64, Number};

use crate::ir::Constant;

pub fn from_number(number: Number) -> Constant {
    match number {
        Number::Int(n) if word::small_int(n).is_some() => Constant::Small(n),
        Number::Int(n) => Constant::int(n),
        Number::Big(n) => Constant::int(n),
        Number::Float(x) => Constant::float(x),
        Number::Complex(z) => Constant::Complex(z.re.to_bits(), z.im.to_bits()),
    }
}

pub fn to_number(constant: &Constant) -> Option<Number> {
    Some(match constant {
        Constant::Small(n) => Number::Int(*n),
        Constant::Big(n) => Number::from((**n).clone()),
        Constant::Float(bits) => Number::Float(f64::from_bits(*bits)),
        Constant::Complex(re, im) => {
            Number::Complex(Complex64::new(f64::from_bits(*re), f64::from_bits(*im)))
        }
        _ => return None,
    })
}

/// Displays a constant as a literal.
pub struct Literal<'a>(pub &'a Constant);

impl fmt::Display for Literal<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Constant::Unit => out.write_str("()"),
            Constant::Nil => out.write_str("[]"),
            Constant::Bool(value) => write!(out, "{value}"),
            Constant::Char(c) => quote(out, '\'', [*c]),
            Constant::String(text) => quote(out, '"', text.chars()),
            number => to_number(number).map_or(Ok(()), |number| write!(out, "{number}")),
        }
    }
}

fn quote(out: &mut impl Write, mark: char, text: impl IntoIterator<Item = char>) -> fmt::Result {
    out.write_char(mark)?;
    for c in text {
        if c == mark || c == '\\' || c.is_control() {
            write!(out, "{}", c.escape_default())?;
        } else {
            out.write_char(c)?;
        }
    }
    out.write_char(mark)
}
