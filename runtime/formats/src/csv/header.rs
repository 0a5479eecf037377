//! Finds the header, past any title, and names the columns.
//!
//! Rows are passed over only when they cannot belong to the table and the row after them looks
//! like names. Otherwise the first row is the header, and a row that does not fit it is an error.

use std::collections::BTreeSet;

use super::cell::{looks_like_number, unguard};
use super::column::{Survey, Values};
use super::error::{Cause, Fault, Place};
use super::rows::{Cell, Rows};
use super::separator::commonest;
use super::{Column, Options, SAMPLE_ROWS};

pub(super) struct Header<'a> {
    place: Place,
    /// `None` for a blank cell.
    pub names: Vec<Option<String>>,
    /// How many cells a row needs: up to the last name.
    needed: usize,
    /// The rows of data.
    pub body: Rows<'a>,
}

/// Gives `None` if there is no row at all.
pub(super) fn find<'a>(mut rows: Rows<'a>, options: &Options) -> Result<Option<Header<'a>>, Fault> {
    let mut cells = Vec::new();
    if !options.headless && options.skip.is_none() {
        for _ in 0..title_rows(&sample(rows.clone())) {
            rows.next(&mut cells)?;
        }
    }
    let from_first = rows.clone();
    let Some(place) = rows.next(&mut cells)? else {
        return Ok(None);
    };
    Ok(Some(if options.headless {
        let names = (1..=cells.len()).map(|number| Some(format!("column{number}"))).collect();
        Header { place, names, needed: cells.len(), body: from_first }
    } else {
        let name = |cell: &Cell| (!cell.is_blank()).then(|| unguard(&cell.text).to_owned());
        Header { place, names: cells.iter().map(name).collect(), needed: used(&cells), body: rows }
    }))
}

impl Header<'_> {
    /// Brings a row to the header's width, if only blank or unnamed cells make the difference.
    #[cold]
    pub fn fit(&self, cells: &mut Vec<Cell>) -> Result<(), Cause> {
        if cells.len() < self.needed || used(cells) > self.names.len() {
            return Err(Cause::Width { found: cells.len(), expected: self.needed });
        }
        cells.resize(self.names.len(), Cell::default());
        Ok(())
    }

    /// Pairs the names with the values, and drops the columns that have neither.
    pub fn name<T>(
        self,
        values: Vec<Values<T>>,
        surveys: &[Survey],
    ) -> Result<Vec<Column<T>>, Fault> {
        let columns: Vec<Column<T>> = (self.names.into_iter().zip(values).zip(surveys))
            .filter(|((name, _), survey)| name.is_some() || !survey.is_blank())
            .map(|((name, values), _)| Column { name: name.unwrap_or_default(), values })
            .collect();
        let mut seen = BTreeSet::new();
        match columns.iter().find(|column| !seen.insert(&column.name)) {
            Some(repeated) => {
                Err(Fault { row: self.place, cause: Cause::RepeatedName(repeated.name.clone()) })
            }
            None => Ok(columns),
        }
    }
}

/// How many cells there are up to the last that is not blank.
fn used(cells: &[Cell]) -> usize {
    cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1)
}

struct Row<'a> {
    cells: Vec<Cell<'a>>,
    after_empty_row: bool,
}

impl Row<'_> {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().filter(|cell| !cell.is_blank()).map(|cell| &*cell.text)
    }
}

/// The first rows, up to one that cannot be read. Reading the table reports that one.
fn sample(mut rows: Rows) -> Vec<Row> {
    let next = || {
        let mut row = Row { cells: Vec::new(), after_empty_row: rows.at_empty_row() };
        rows.next(&mut row.cells).ok()?.map(|_| row)
    };
    std::iter::from_fn(next).take(SAMPLE_ROWS).collect()
}

fn title_rows(rows: &[Row]) -> usize {
    let widths = rows.iter().map(|row| row.cells.len());
    let Some(width) = commonest(widths.filter(|&width| width > 1)) else {
        return 0;
    };
    let full_rows = rows.iter().filter(|row| row.cells.len() == width);
    let needed = full_rows.map(|row| used(&row.cells)).max().unwrap_or(width);
    let spans_table = |row: &Row| (needed..=width).contains(&used(&row.cells));
    let (title, table) = rows.split_at(rows.iter().position(spans_table).unwrap_or(0));
    match table {
        [header, body @ ..] if !title.is_empty() && is_header(header, title, body) => title.len(),
        _ => 0,
    }
}

/// The more a title is like a row of the table, the more evidence it takes to pass over it.
fn is_header(header: &Row, title: &[Row], body: &[Row]) -> bool {
    let is_year = |text: &str| text.parse().is_ok_and(|year: u32| (1800..=2200).contains(&year));
    let mut numbers = header.filled().filter(|text| looks_like_number(text)).peekable();
    if title.iter().all(|row| row.filled().count() == 1) {
        let is_set_apart = header.after_empty_row && !header.filled().all(looks_like_number);
        return is_set_apart || !body.is_empty() && numbers.all(is_year);
    }
    let heads_numbers = |column: usize| {
        let mut cells = body.iter().filter_map(|row| row.cells.get(column));
        cells.next().is_some_and(|cell| looks_like_number(&cell.text))
    };
    let title_has_data = title.len() > 1
        && title.iter().all(|row| row.cells.len() == title[0].cells.len())
        && title[0].cells.len() != header.cells.len()
        && !header.after_empty_row;
    numbers.next().is_none()
        && !title_has_data
        && (header.after_empty_row || (0..header.cells.len()).any(heads_numbers))
}
