//! Tables of separated values: text as people save it in, typed columns out, and back.
//!
//! Reading finds the separator, then the header, then each column's type. Where the text allows
//! two readings it stops with an [`Error`] rather than choose.

mod cell;
mod column;
mod error;
mod header;
mod number;
mod rows;
mod separator;
#[cfg(test)]
mod tests;
mod title;
mod write;

pub use column::Values;
use column::{Kind, Survey};
pub use error::Error;
use error::{Cause, Fault, Place};
use header::Header;
pub use number::Mark;
use rows::{Cell, Rows};
pub use write::Writer;

use crate::text::first_line;

/// How many rows decide the separator and the header.
const SAMPLE_ROWS: usize = 1000;

/// What is `None` is found from the text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub separator: Option<Separator>,
    pub decimal: Option<Mark>,
    /// The first row is data.
    pub headless: bool,
    /// How many lines stand above the table.
    pub skip: Option<usize>,
}

/// An ASCII character that is no quote or line end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator(u8);

impl Separator {
    const COMMA: Separator = Separator(b',');

    pub fn new(text: &str) -> Option<Separator> {
        match *text.as_bytes() {
            [byte] if !matches!(byte, b'"' | b'\n' | b'\r') => Some(Separator(byte)),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Column<T> {
    pub name: String,
    pub values: Values<T>,
}

/// Reads a table. The names of its columns are distinct, and `string` makes each text cell.
pub fn parse<T>(
    text: &str,
    options: &Options,
    mut string: impl FnMut(&str) -> T,
) -> Result<Vec<Column<T>>, Error> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    read(text, options, &mut string).map_err(|fault| fault.locate(text))
}

fn read<T>(
    text: &str,
    options: &Options,
    string: &mut impl FnMut(&str) -> T,
) -> Result<Vec<Column<T>>, Fault> {
    let (declared, start) = preamble(text, options);
    let separator = match options.separator.or(declared) {
        Some(separator) => Some(separator),
        None => separator::detect(text, start, options)?,
    };
    let Some(header) = header::find(Rows::new(text, start, separator), options)? else {
        return Ok(Vec::new());
    };
    let table = Table { header, decimal: options.decimal, separator };

    // The first rows nearly always tell the types, which saves a pass over the rest.
    let sample = table.survey(SAMPLE_ROWS, |_, survey, cell, row| _ = survey.add(cell, row))?;
    let guess: Vec<Kind> = table.kinds(&sample).map(|kind| kind.unwrap_or(Kind::Text)).collect();
    let (mut columns, surveys) = table.fill(&guess, string)?;
    let kinds: Vec<Kind> = table.kinds(&surveys).collect::<Result<_, _>>()?;
    if kinds != guess {
        drop(columns);
        columns = table.fill(&kinds, string)?.0;
    }
    table.header.name(columns, &surveys)
}

/// Passes the skipped lines and a `sep=;` line. Gives that line's separator, and the offset after.
fn preamble(text: &str, options: &Options) -> (Option<Separator>, usize) {
    let declaration = |text| {
        let (line, rest) = first_line(text);
        let declared = line.strip_prefix("sep=").or_else(|| line.strip_prefix("SEP="))?;
        let padding = declared.get(1..)?;
        let separator = Separator::new(&declared[..1])?;
        padding.bytes().all(|byte| byte == separator.0 || byte == b' ').then_some((separator, rest))
    };
    let mut rest = text;
    for _ in 0..options.skip.unwrap_or(0).min(text.len()) {
        rest = first_line(rest).1;
    }
    match declaration(rest) {
        Some((separator, rest)) => (Some(separator), text.len() - rest.len()),
        None => (declaration(text).map(|(separator, _)| separator), text.len() - rest.len()),
    }
}

struct Table<'a> {
    header: Header<'a>,
    decimal: Option<Mark>,
    separator: Option<Separator>,
}

impl<'a> Table<'a> {
    /// Has `visit` add each cell of up to `limit` rows to the survey of its column.
    fn survey(
        &self,
        limit: usize,
        mut visit: impl FnMut(usize, &mut Survey, &Cell, Place),
    ) -> Result<Vec<Survey>, Fault> {
        let width = self.header.names.len();
        let mut surveys = vec![Survey::default(); width];
        let (mut rows, mut cells) = (self.header.body.clone(), Vec::new());
        for _ in 0..limit {
            let Some(row) = rows.next(&mut cells)? else { break };
            if cells.len() != width {
                self.header.fit(&mut cells).map_err(|cause| Fault { row, cause })?;
            }
            for (index, (cell, survey)) in cells.iter().zip(&mut surveys).enumerate() {
                visit(index, survey, cell, row);
            }
        }
        Ok(surveys)
    }

    /// Reads every row as if the columns had these kinds.
    fn fill<T>(
        &self,
        kinds: &[Kind],
        string: &mut impl FnMut(&str) -> T,
    ) -> Result<(Vec<Values<T>>, Vec<Survey>), Fault> {
        let mut columns: Vec<Values<T>> = kinds.iter().map(|&kind| Values::new(kind)).collect();
        let surveys =
            self.survey(usize::MAX, |index, survey, cell, row| match survey.pass(cell) {
                Some(plain) => columns[index].push_plain(plain, || string(&cell.text)),
                None => columns[index].push(cell, survey.add(cell, row), kinds[index], string),
            })?;
        Ok((columns, surveys))
    }

    fn kinds(&self, surveys: &[Survey]) -> impl Iterator<Item = Result<Kind, Fault>> {
        let habits = column::Habits::of(surveys, self.separator);
        surveys.iter().zip(&self.header.names).map(move |(survey, name)| {
            survey.kind(self.decimal, habits).map_err(|doubt| Fault {
                row: doubt.row,
                cause: Cause::Decimal {
                    column: name.clone().unwrap_or_default(),
                    cell: doubt.cell.clone(),
                    conflicts: doubt.conflicts,
                },
            })
        })
    }
}
