//! Reads the header, fits the other rows to it, and names the columns.

use std::collections::BTreeSet;

use super::cell::unguard;
use super::column::{Survey, Values};
use super::error::{Cause, Fault, Place};
use super::rows::{Cell, Rows, used};
use super::{Column, Options, title};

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
        for _ in 0..title::length(rows.clone())? {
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
