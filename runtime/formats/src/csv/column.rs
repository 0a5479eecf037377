//! A column's cells in, its type and its values out.
//!
//! Each cell is read under both decimal marks. The column takes the mark that fits all its cells;
//! if both do and they disagree, as on `1,234`, the other columns may settle it.

use super::Separator;
use super::cell::{is_gap_word, trim, unguard};
use super::error::Place;
use super::number::{Mark, Number, Plain};
use super::rows::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Int(Mark),
    Float(Mark),
    Text,
}

#[derive(Debug)]
pub enum Values<T> {
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    Strings(Vec<T>),
}

impl<T> Values<T> {
    pub(super) fn new(kind: Kind) -> Values<T> {
        match kind {
            Kind::Int(_) => Values::Ints(Vec::new()),
            Kind::Float(_) => Values::Floats(Vec::new()),
            Kind::Text => Values::Strings(Vec::new()),
        }
    }

    /// A value that does not fit is treated as in [`Values::push`].
    #[inline]
    pub(super) fn push_plain(&mut self, plain: Plain, text: impl FnOnce() -> T) {
        match (self, plain) {
            (Values::Ints(ints), Plain::Int(n)) => ints.push(n),
            (Values::Ints(ints), Plain::Float(_)) => ints.push(0),
            (Values::Floats(xs), Plain::Int(n)) => xs.push(n as f64),
            (Values::Floats(xs), Plain::Float(x)) => xs.push(x),
            (Values::Strings(strings), _) => strings.push(text()),
        }
    }

    /// `scanned` is a reading of the cell that the survey has made already. A cell that does not
    /// fit the kind gives some value: the survey then finds another kind, and all is read again.
    #[inline]
    pub(super) fn push(
        &mut self,
        cell: &Cell,
        scanned: Option<Number>,
        kind: Kind,
        string: &mut impl FnMut(&str) -> T,
    ) {
        let number = || match (kind, scanned?) {
            (Kind::Int(mark) | Kind::Float(mark), number) if number.mark() != mark => {
                Number::scan(trim(&cell.text), mark)
            }
            (_, number) => Some(number),
        };
        match self {
            Values::Ints(ints) => ints.push(number().and_then(Number::to_int).unwrap_or(0)),
            Values::Floats(xs) => xs.push(number().and_then(Number::to_float).unwrap_or(f64::NAN)),
            Values::Strings(strings) => strings.push(string(unguard(&cell.text))),
        }
    }
}

/// A cell that keeps its column from having one reading.
#[derive(Clone, Debug)]
pub(super) struct Doubt {
    pub row: Place,
    pub cell: String,
    pub conflicts: bool,
}

/// What a column's numbers are like under one decimal mark.
#[derive(Clone, Copy, Default)]
struct Reading {
    fails: bool,
    has_mark: bool,
    has_float: bool,
    has_huge_int: bool,
    is_grouped: bool,
    /// Some cell can only be a number with grouped thousands.
    proves_grouping: bool,
}

impl Reading {
    #[inline]
    fn add(&mut self, number: Option<Number>) {
        let Some(number) = number else {
            self.fails = true;
            return;
        };
        self.has_mark |= number.has_mark;
        self.has_float |= !number.is_int;
        self.has_huge_int |= number.is_huge();
        if number.groupings > 0 {
            self.is_grouped = true;
            // Points alone prove nothing: they also make addresses and version numbers.
            self.proves_grouping |=
                number.has_mark || number.groupings > 1 && number.mark() == Mark::Point;
        }
    }

    /// Whether a number may be read so without further evidence.
    fn is_sound(self) -> bool {
        !self.fails && (!self.is_grouped || self.proves_grouping)
    }
}

/// What has been seen of one column.
#[derive(Clone, Default)]
pub(super) struct Survey {
    point: Reading,
    comma: Reading,
    has_text: bool,
    has_number: bool,
    has_gap_word: bool,
    has_bare_gap: bool,
    has_quoted_gap: bool,
    doubt: Option<Doubt>,
}

/// The marks that a table's columns use beyond doubt.
#[derive(Clone, Copy)]
pub(super) struct Habits {
    point: bool,
    comma: bool,
    commas_separate: bool,
}

impl Habits {
    pub fn of(surveys: &[Survey], separator: Option<Separator>) -> Habits {
        let numeric = || surveys.iter().filter(|survey| !survey.has_text);
        Habits {
            point: numeric().any(|survey| survey.point.is_sound() && survey.comma.fails),
            comma: numeric().any(|survey| survey.comma.is_sound() && survey.point.fails),
            commas_separate: separator == Some(Separator::COMMA),
        }
    }
}

impl Survey {
    /// A short cut past [`Survey::add`], for a number that tells nothing new about the column.
    #[inline]
    pub fn pass(&self, cell: &Cell) -> Option<Plain> {
        if self.has_text || !self.has_number {
            return None;
        }
        let has_points = self.comma.fails && self.point.has_mark;
        Plain::scan(&cell.text).filter(|plain| has_points || matches!(plain, Plain::Int(_)))
    }

    /// Gives a reading of the cell as a number, unless the column is known to be text.
    #[inline]
    pub fn add<'a>(&mut self, cell: &'a Cell, row: Place) -> Option<Number<'a>> {
        if self.has_text { None } else { self.examine(cell, row) }
    }

    fn examine<'a>(&mut self, cell: &'a Cell, row: Place) -> Option<Number<'a>> {
        let text = trim(&cell.text);
        let point = Number::scan(text, Mark::Point);
        let comma = match point {
            Some(number) if number.is_neutral() => point,
            Some(_) if self.comma.fails => None,
            _ => Number::scan(text, Mark::Comma),
        };
        let Some(number) = point.or(comma).filter(|number| !number.has_leading_zero) else {
            match text {
                "" if cell.quoted => self.has_quoted_gap = true,
                "" => self.has_bare_gap = true,
                _ if is_gap_word(text) => self.has_gap_word = true,
                _ => self.has_text = true,
            }
            return None;
        };
        self.has_number = true;
        self.point.add(point);
        self.comma.add(comma);
        let conflicts = self.point.fails && self.comma.fails;
        let is_grouped = [point, comma].iter().flatten().any(|number| number.groupings > 0);
        if (conflicts || is_grouped)
            && self.doubt.as_ref().is_none_or(|d| conflicts && !d.conflicts)
        {
            self.doubt = Some(Doubt { row, cell: text.to_owned(), conflicts });
        }
        Some(number)
    }

    pub fn is_blank(&self) -> bool {
        !(self.has_text || self.has_number || self.has_gap_word)
    }

    pub fn kind(&self, decimal: Option<Mark>, habits: Habits) -> Result<Kind, &Doubt> {
        // Empty strings are written in quotes, and must come back as strings.
        if self.has_text || self.is_blank() && !self.has_bare_gap {
            return Ok(Kind::Text);
        }
        let mark = match decimal {
            Some(mark) => Some(mark),
            None => self.mark(habits)?,
        };
        let (mark, reading) = match mark {
            Some(Mark::Point) if !self.point.fails => (Mark::Point, self.point),
            Some(Mark::Comma) if !self.comma.fails => (Mark::Comma, self.comma),
            _ => return Ok(Kind::Text),
        };
        let has_gap = self.has_gap_word || self.has_bare_gap || self.has_quoted_gap;
        Ok(match reading {
            Reading { has_float: true, .. } => Kind::Float(mark),
            // Such ints are identifiers, whose last digits a float would change.
            Reading { has_huge_int: true, .. } => Kind::Text,
            _ if has_gap => Kind::Float(mark),
            _ => Kind::Int(mark),
        })
    }

    /// The column's decimal mark, or `None` if it only resembles numbers.
    fn mark(&self, habits: Habits) -> Result<Option<Mark>, &Doubt> {
        let (point, comma) = (self.point, self.comma);
        let commas_rule = habits.comma && !habits.point;
        let mark = if point.is_sound() && (comma.fails || !comma.is_grouped || !commas_rule) {
            Some(Mark::Point)
        } else if comma.is_sound() && (point.fails || commas_rule) {
            // Beside decimal points, and between commas, "1,2" is a list.
            (!(habits.commas_separate && habits.point)).then_some(Mark::Comma)
        } else if point.fails && !comma.fails && !comma.has_mark && !commas_rule {
            None
        } else {
            return self.doubt.as_ref().map_or(Ok(None), Err);
        };
        Ok(mark)
    }
}
