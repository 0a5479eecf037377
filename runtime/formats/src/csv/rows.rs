//! Text in, rows of cells out. Empty rows are passed over, and bare cells lose their spaces.
//!
//! A bare cell is a slice of the text. `csv_core` reads a quoted one, but accepts any quoting, so the
//! checks are made here.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::Separator;
use super::cell::trim;
use super::error::{Cause, Fault, Place};
use crate::text::{count_line_ends, first_line, unify_line_ends};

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

/// How many cells there are up to the last that is not blank.
pub(super) fn used(cells: &[Cell]) -> usize {
    cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1)
}

/// Never occurs in UTF-8, so it splits nothing.
const NO_SEPARATOR: u8 = 0xff;

pub(super) struct Rows<'a> {
    text: &'a str,
    next: Place,
    separator: u8,
    /// Built at the first quote, since that takes longer than reading a small table.
    reader: Option<Reader>,
    /// Whether rows end in CR or CRLF. Only then is a CR in quotes a line end, and not content.
    rows_end_in_cr: bool,
}

impl Clone for Rows<'_> {
    // A cloned `Reader` loses its tables.
    fn clone(&self) -> Self {
        Rows { reader: None, ..*self }
    }
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, start: usize, separator: Option<Separator>) -> Rows<'a> {
        let separator = separator.map_or(NO_SEPARATOR, |separator| separator.0);
        Rows {
            text,
            next: Place { offset: start, quoted_line_ends: 0 },
            separator,
            reader: None,
            rows_end_in_cr: false,
        }
    }

    /// Whether an empty row comes next.
    pub fn at_empty_row(&self) -> bool {
        let end = self.rest().iter().find(|&&byte| byte != self.separator && byte != b' ');
        matches!(end, Some(b'\n' | b'\r'))
    }

    /// Whether a space follows a separator on this row's first line, as in a sentence.
    pub fn is_spaced(&self, row: Place) -> bool {
        let line = first_line(&self.text[row.offset..]).0;
        line.as_bytes().windows(2).any(|pair| pair == [self.separator, b' '])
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
            let is_quoted = self.rest().starts_with(b"\"");
            cells.push(if is_quoted { self.read_quoted()? } else { self.read_bare() });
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

    #[inline]
    fn read_bare(&mut self) -> Cell<'a> {
        let (start, rest) = (self.next.offset, self.rest());
        self.next.offset += length_before([self.separator, b'\n', b'\r'], rest);
        Cell { text: trim(&self.text[start..self.next.offset]).into(), quoted: false }
    }

    fn read_quoted(&mut self) -> Result<Cell<'a>, Cause> {
        let opened = &self.take_quoted()[1..];
        let inside = opened.trim_end().strip_suffix('"');
        let Some(inside) = inside.filter(|inside| has_only_doubled_quotes(inside)) else {
            let is_closed = !has_only_doubled_quotes(opened);
            return Err(if is_closed { Cause::TextAfterQuote } else { Cause::UnclosedQuote });
        };
        self.next.quoted_line_ends += count_line_ends(inside);
        let has_quotes = inside.contains('"');
        let text = if has_quotes { inside.replace("\"\"", "\"").into() } else { inside.into() };
        Ok(Cell { text, quoted: true })
    }

    /// From an opening quote up to the separator or line end that follows the cell.
    fn take_quoted(&mut self) -> &'a str {
        let (start, mut rest) = (self.next.offset, self.rest());
        let build = || ReaderBuilder::new().delimiter(self.separator).build();
        let reader = self.reader.get_or_insert_with(build);
        while !rest.is_empty() {
            // The reader's copy of the cell is not used: most cells can be borrowed from the text.
            let (result, read, _) = reader.read_field(rest, &mut [0; 64]);
            if let ReadFieldResult::Field { .. } = result {
                rest = &rest[read - 1..];
                break;
            }
            rest = &rest[read..];
        }
        self.next.offset = self.text.len() - rest.len();
        &self.text[start..self.next.offset]
    }
}

/// Most cells are over before a call of `memchr` would pay, so their first bytes are tested at once.
#[inline]
fn length_before(ends @ [a, b, c]: [u8; 3], text: &[u8]) -> usize {
    const ONES: u128 = u128::from_ne_bytes([1; 16]);
    if let Some(&start) = text.first_chunk() {
        // The lowest bit that this sets is in the first byte that is zero.
        let zeros = |bytes: u128| bytes.wrapping_sub(ONES) & !bytes & (ONES << 7);
        let matches = |end: u8| zeros(u128::from_le_bytes(start) ^ (ONES * u128::from(end)));
        let found = ends.into_iter().fold(0, |found, end| found | matches(end));
        if found != 0 {
            return found.trailing_zeros() as usize / 8;
        }
    }
    memchr::memchr3(a, b, c, text).unwrap_or(text.len())
}

fn has_only_doubled_quotes(text: &str) -> bool {
    let mut quotes = memchr::memchr_iter(b'"', text.as_bytes());
    while let Some(quote) = quotes.next() {
        if quotes.next() != Some(quote + 1) {
            return false;
        }
    }
    true
}
