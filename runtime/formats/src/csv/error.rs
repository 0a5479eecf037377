//! What can be wrong with a table. Each message names the row, the cause and the way out.

use std::fmt;

use crate::text::count_line_ends;

/// Where a row starts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Place {
    pub offset: usize,
    /// How many of the line ends before it are inside quotes.
    pub quoted_line_ends: usize,
}

#[derive(Debug)]
pub(super) struct Fault {
    pub row: Place,
    pub cause: Cause,
}

#[derive(Debug)]
pub(super) enum Cause {
    UnclosedQuote,
    TextAfterQuote,
    Width {
        found: usize,
        expected: usize,
    },
    RepeatedName(String),
    SecondHeader,
    Separators(u8, u8),
    /// `conflicts`: the cell has one reading, but others in its column have the other mark.
    Decimal {
        column: String,
        cell: String,
        conflicts: bool,
    },
}

#[derive(Debug)]
pub struct Error {
    /// As a spreadsheet numbers it.
    row: usize,
    line: usize,
    cause: Cause,
}

impl Fault {
    pub fn locate(self, text: &str) -> Error {
        let line = count_line_ends(&text[..self.row.offset]) + 1;
        Error { row: line - self.row.quoted_line_ends, line, cause: self.cause }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "row {}", self.row)?;
        if self.line != self.row {
            write!(f, " (line {})", self.line)?;
        }
        match &self.cause {
            Cause::UnclosedQuote => f.write_str(" opens a quote that is never closed"),
            Cause::TextAfterQuote => f.write_str(
                " has text after a closing quote; double a quote that is part of a cell, or set \
                 the option `separator`",
            ),
            Cause::Width { found, expected } => write!(
                f,
                " is too {}: it has {found} {}, but the table has {expected}; mend the row or, if \
                 the table starts lower or is split wrongly, set the option `skip` or `separator`",
                if found < expected { "short" } else { "long" },
                if *found == 1 { "cell" } else { "cells" },
            ),
            Cause::RepeatedName(name) => {
                match name.as_str() {
                    "" => f.write_str(" leaves more than one column without a name")?,
                    _ => write!(f, " has the column name {name:?} twice")?,
                }
                f.write_str(
                    "; rename one or, if it is no header, set the option `skip` or `header`",
                )
            }
            Cause::SecondHeader => write!(
                f,
                " is ambiguous: it could be data, or the header under a title; set the option \
                 `skip` to 0 or to {}",
                self.line - 1,
            ),
            Cause::Separators(one, other) => write!(
                f,
                " is ambiguous: both {:?} and {:?} split the table evenly; set the option \
                 `separator`",
                char::from(*one),
                char::from(*other),
            ),
            Cause::Decimal { column, cell, conflicts } => {
                write!(f, " is ambiguous: {cell:?} in column {column:?} ")?;
                f.write_str(if *conflicts {
                    "has another decimal mark than the cells above it"
                } else {
                    "could have a decimal mark or a thousands separator"
                })?;
                f.write_str("; set the option `decimal` to \",\" or \".\"")
            }
        }
    }
}
