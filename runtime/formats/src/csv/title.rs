//! Finds the title above a table.
//!
//! Rows are passed over only when they cannot belong to the table and the row after them looks
//! like names. Otherwise the first row is the header, and a row that does not fit it is an error.

use super::SAMPLE_ROWS;
use super::cell::{is_gap_word, looks_like_number};
use super::error::{Cause, Fault, Place};
use super::rows::{Cell, Rows, used};
use super::separator::commonest;

/// How many rows that are not empty stand above the header.
pub(super) fn length(rows: Rows) -> Result<usize, Fault> {
    let rows = sample(rows);
    match misfit_title(&rows) {
        0 => fitting_title(&rows),
        length => Ok(length),
    }
}

struct Row<'a> {
    place: Place,
    cells: Vec<Cell<'a>>,
    after_empty_row: bool,
    is_spaced: bool,
}

impl Row<'_> {
    fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().filter(|cell| !cell.is_blank()).map(|cell| &*cell.text)
    }
}

/// The first rows, up to one that cannot be read. Reading the table reports that one.
fn sample(mut rows: Rows) -> Vec<Row> {
    let next = || {
        let (mut cells, after_empty_row) = (Vec::new(), rows.at_empty_row());
        let place = rows.next(&mut cells).ok()??;
        Some(Row { place, cells, after_empty_row, is_spaced: rows.is_spaced(place) })
    };
    std::iter::from_fn(next).take(SAMPLE_ROWS).collect()
}

/// The length of a title that is narrower or wider than the table.
fn misfit_title(rows: &[Row]) -> usize {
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
    let heads_numbers =
        |column| body.first().is_some_and(|row| looks_like_number(row.text(column)));
    let title_has_data = title.len() > 1
        && title.iter().all(|row| row.cells.len() == title[0].cells.len())
        && title[0].cells.len() != header.cells.len()
        && !header.after_empty_row;
    // A note beside one row makes the header above it look narrow.
    let title_heads_body = title[0].cells.len() == header.cells.len()
        && commonest(body.iter().map(|row| used(&row.cells))) <= Some(used(&title[0].cells));
    numbers.next().is_none()
        && !title_has_data
        && !title_heads_body
        && (header.after_empty_row || (0..header.cells.len()).any(heads_numbers))
}

/// The length of a title as wide as the table. Only an empty row under it, and a column that turns
/// to numbers just after the next row, give it away.
fn fitting_title(rows: &[Row]) -> Result<usize, Fault> {
    let length = rows.iter().skip(1).take_while(|row| !row.after_empty_row).count() + 1;
    let Some((title, [header, body @ ..])) = rows.split_at_checked(length) else {
        return Ok(0);
    };
    let turns_to_numbers = |column: usize| {
        let number_or_gap =
            |text: &str| text.is_empty() || is_gap_word(text) || looks_like_number(text);
        !title.iter().chain([header]).any(|row| number_or_gap(row.text(column)))
            && body.iter().all(|row| number_or_gap(row.text(column)))
            && body.iter().any(|row| looks_like_number(row.text(column)))
    };
    let is_double_spaced = body.first().is_some_and(|row| row.after_empty_row);
    if is_double_spaced
        || header.filled().any(looks_like_number)
        || !(0..header.cells.len()).any(turns_to_numbers)
    {
        Ok(0)
    } else if header.cells.len() == 1 || title[0].is_spaced && !header.is_spaced {
        Ok(length)
    } else {
        Err(Fault { row: header.place, cause: Cause::SecondHeader })
    }
}
