//! Text in, rows of cells out. Empty rows are passed over, and bare cells lose their spaces.
//!
//! `csv_core` finds where each cell ends. It accepts any quoting, so the checks are made here.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::Separator;
use super::error::{Cause, Fault, Place};
use crate::text::{count_line_ends, unify_line_ends};

#[derive(Clone, Debug, Default)]
pub(super) struct Cell<'a> {
    pub text: Cow<'a, str>,
    pub quoted: bool,
}

impl Cell<'_> {
    pub fn is_blank(&self) -> bool {
        !self.quoted && self.text.is_empty()
    }
}

/// Never occurs in UTF-8, so it splits nothing.
const NO_SEPARATOR: u8 = 0xff;

pub(super) struct Rows<'a> {
    text: &'a str,
    next: Place,
    separator: u8,
    reader: Reader,
    /// Where the reader copies cells to. They are taken from the text instead.
    scratch: [u8; 256],
    /// Whether rows end in CR or CRLF. Only then is a CR in quotes a line end, and not content.
    rows_end_in_cr: bool,
}

impl Clone for Rows<'_> {
    // A cloned `Reader` loses its tables.
    fn clone(&self) -> Self {
        Rows { reader: reader(self.separator), ..*self }
    }
}

fn reader(separator: u8) -> Reader {
    let mut reader = ReaderBuilder::new().delimiter(separator).build();
    // An empty line keeps it from taking the start of the first cell for a byte-order mark.
    reader.read_field(b"\n", &mut [0]);
    reader
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, start: usize, separator: Option<Separator>) -> Rows<'a> {
        let separator = separator.map_or(NO_SEPARATOR, |separator| separator.0);
        Rows {
            text,
            next: Place { offset: start, quoted_line_ends: 0 },
            separator,
            reader: reader(separator),
            scratch: [0; _],
            rows_end_in_cr: false,
        }
    }

    /// Whether an empty row comes next.
    pub fn at_empty_row(&self) -> bool {
        let end = self.rest().iter().find(|&&byte| byte != self.separator && byte != b' ');
        matches!(end, Some(b'\n' | b'\r'))
    }

    /// Fills `cells` with the next row that is not empty.
    pub fn next(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<Option<Place>, Fault> {
        while !self.rest().is_empty() {
            let row = self.next;
            self.read_row(cells).map_err(|cause| Fault { row, cause })?;
            if self.rows_end_in_cr && self.next.quoted_line_ends != row.quoted_line_ends {
                for cell in cells.iter_mut() {
                    cell.text = unify_line_ends(cell.text.to_string()).into();
                }
            }
            if !cells.iter().all(Cell::is_blank) {
                return Ok(Some(row));
            }
        }
        Ok(None)
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.next.offset..]
    }

    fn read_row(&mut self, cells: &mut Vec<Cell<'a>>) -> Result<(), Cause> {
        cells.clear();
        loop {
            let is_padding = |byte: &&u8| matches!(byte, b' ' | b'\t') && **byte != self.separator;
            self.next.offset += self.rest().iter().take_while(is_padding).count();
            let raw = match self.rest().first() {
                Some(b'\n' | b'\r') | None => "",
                Some(_) => self.read_raw_cell(),
            };
            cells.push(match raw.strip_prefix('"') {
                Some(opened) => self.unquote(opened)?,
                None => Cell { text: super::cell::trim(raw).into(), quoted: false },
            });
            let (length, ends_in_cr) = match self.rest() {
                [] => return Ok(()),
                [b'\r', b'\n', ..] => (2, true),
                [b'\r', ..] => (1, true),
                [b'\n', ..] => (1, false),
                _ => {
                    self.next.offset += 1;
                    continue;
                }
            };
            self.next.offset += length;
            self.rows_end_in_cr = ends_in_cr;
            return Ok(());
        }
    }

    /// Reads up to the separator or line end that follows the cell.
    #[inline]
    fn read_raw_cell(&mut self) -> &'a str {
        let start = self.next.offset;
        while !self.rest().is_empty() {
            let (result, read, _) = self.reader.read_field(self.rest(), &mut self.scratch);
            self.next.offset += read;
            if let ReadFieldResult::Field { .. } = result {
                self.next.offset -= 1;
                break;
            }
        }
        &self.text[start..self.next.offset]
    }

    /// Takes a cell from just after its opening quote.
    fn unquote(&mut self, opened: &'a str) -> Result<Cell<'a>, Cause> {
        let mut quotes = memchr::memchr_iter(b'"', opened.as_bytes());
        let mut doubled = false;
        let end = loop {
            let quote = quotes.next().ok_or(Cause::UnclosedQuote)?;
            if !opened[quote + 1..].starts_with('"') {
                break quote;
            }
            quotes.next();
            doubled = true;
        };
        if !opened[end + 1..].trim().is_empty() {
            return Err(Cause::TextAfterQuote);
        }
        let inside = &opened[..end];
        self.next.quoted_line_ends += count_line_ends(inside);
        let text = if doubled { inside.replace("\"\"", "\"").into() } else { inside.into() };
        Ok(Cell { text, quoted: true })
    }
}
