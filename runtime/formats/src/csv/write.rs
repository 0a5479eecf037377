//! Cells in, comma-separated rows out, each ending in LF.
//!
//! What is written reads back with the same types and values, and no text becomes a formula.

use std::fmt::{Display, Write};

use super::cell::{needs_guard, trim};

#[derive(Default)]
pub struct Writer {
    text: String,
    in_row: bool,
}

impl Writer {
    pub fn int(&mut self, n: impl Display) {
        self.begin_cell();
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{n}");
    }

    /// Never looks like an int.
    pub fn float(&mut self, x: f64) {
        if x.is_nan() { self.int("nan") } else { self.int(format_args!("{x:?}")) }
    }

    /// A cell with no value. Its quotes keep a row of gaps from being an empty row.
    pub fn gap(&mut self) {
        self.text("");
    }

    pub fn text(&mut self, text: &str) {
        let opens_file = self.text.is_empty();
        self.begin_cell();
        let guard = if needs_guard(text) { "'" } else { "" };
        let needs_quotes = text.is_empty()
            || text.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r'))
            || trim(text).len() != text.len()
            || opens_file && ["\u{feff}", "sep=", "SEP="].iter().any(|mark| text.starts_with(mark));
        if needs_quotes {
            self.text.extend(["\"", guard, &text.replace('"', "\"\""), "\""]);
        } else {
            self.text.extend([guard, text]);
        }
    }

    /// The bytes so far.
    pub fn written(&self) -> usize {
        self.text.len()
    }

    pub fn end_row(&mut self) {
        self.text.push('\n');
        self.in_row = false;
    }

    pub fn finish(self) -> String {
        self.text
    }

    fn begin_cell(&mut self) {
        if self.in_row {
            self.text.push(',');
        }
        self.in_row = true;
    }
}
