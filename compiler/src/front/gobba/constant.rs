//! Constants as a program writes them.

use std::fmt::{self, Write};

use crate::ir::Constant;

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
            number => number.number().map_or(Ok(()), |number| write!(out, "{number}")),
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
