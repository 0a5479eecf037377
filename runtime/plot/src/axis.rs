//! An axis: the range that it shows, and where a value falls on it.
//!
//! Ranges reach both ends of the floats, so differences are taken between halves.

use crate::{AxisOptions, Error};

/// The size of the frame that holds the data, in pixels.
pub const WIDTH: f64 = 520.0;
pub const HEIGHT: f64 = 340.0;
/// The share of the range that is left free at an end, so that no point sits on the frame.
const MARGIN: f64 = 0.04;
/// A range narrower than this, beside its ends, holds nothing but rounding errors.
const FLAT: f64 = 1e-14;
/// Places are clamped this many lengths outside the frame, which keeps them finite.
const FAR: f64 = 1e9;

/// The lowest and the highest of some values. Empty while `low > high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub const EMPTY: Span = Span { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn of(values: impl IntoIterator<Item = f64>) -> Span {
        values.into_iter().fold(Span::EMPTY, |span, x| span.union(Span { low: x, high: x }))
    }

    pub fn union(self, other: Span) -> Span {
        Span { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn half_width(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    /// 0 at the low end and 1 at the high end.
    pub fn fraction(self, value: f64) -> f64 {
        (value / 2.0 - self.low / 2.0) / self.half_width()
    }

    pub fn at(self, fraction: f64) -> f64 {
        let half_way = self.half_width() * fraction;
        (self.low + half_way + half_way).clamp(f64::MIN, f64::MAX)
    }

    /// The same, or a wider one if this one is empty or flat.
    pub fn opened(self) -> Span {
        let size = self.low.abs().max(self.high.abs());
        if self.low > self.high {
            Span { low: 0.0, high: 1.0 }
        } else if self.half_width() > (FLAT * size).max(f64::MIN_POSITIVE) {
            self
        } else {
            let reach = if size < 1e-290 { 1.0 } else { size / 10.0 };
            Span { low: (self.low - reach).max(f64::MIN), high: (self.high + reach).min(f64::MAX) }
        }
    }
}

/// What the layers ask of an axis, in its coordinates.
#[derive(Clone, Copy)]
pub struct Extent {
    /// To be shown with a margin.
    pub padded: Span,
    /// May touch the frame.
    pub tight: Span,
}

impl Extent {
    pub const EMPTY: Extent = Extent { padded: Span::EMPTY, tight: Span::EMPTY };

    pub fn union(self, other: Extent) -> Extent {
        Extent { padded: self.padded.union(other.padded), tight: self.tight.union(other.tight) }
    }
}

impl AxisOptions<'_> {
    /// The value itself, or its logarithm. `None` if the axis has no place for it.
    pub(crate) fn coordinate(&self, value: f64) -> Option<f64> {
        Some(if self.is_log { value.log10() } else { value }).filter(|x| x.is_finite())
    }

    /// As [`Span::opened`]. Logarithms that are this close stand for values that are all but equal.
    pub(crate) fn open(&self, span: Span) -> Span {
        if self.is_log && (0.0..1e-11).contains(&span.half_width()) {
            Span { low: span.low - 0.5, high: span.high + 0.5 }
        } else {
            span.opened()
        }
    }

    /// The range that was asked for, in coordinates.
    pub(crate) fn fixed_span(&self, name: char) -> Result<Option<Span>, Error> {
        let Some([low, high]) = self.range else { return Ok(None) };
        if !(low.is_finite() && high.is_finite() && low < high) {
            return Err(Error::BadRange(name));
        }
        let [low, high] =
            [low, high].map(|end| self.coordinate(end).ok_or(Error::BadLogRange(name)));
        Ok(Some(self.open(Span { low: low?, high: high? })))
    }
}

#[derive(Clone, Copy)]
pub struct Axis<'a> {
    pub options: AxisOptions<'a>,
    /// In coordinates.
    pub span: Span,
    /// The pixels at the low and at the high end.
    pub ends: [f64; 2],
}

impl<'a> Axis<'a> {
    pub fn fit(
        options: AxisOptions<'a>,
        fixed: Option<Span>,
        data: Extent,
        ends: [f64; 2],
    ) -> Self {
        let span = fixed.unwrap_or_else(|| {
            let all = options.open(data.padded.union(data.tight));
            let low = if data.tight.low <= data.padded.low { 0.0 } else { -MARGIN };
            let high = if data.tight.high >= data.padded.high { 1.0 } else { 1.0 + MARGIN };
            Span { low: all.at(low), high: all.at(high) }
        });
        Axis { options, span, ends }
    }

    pub fn place_of_coordinate(&self, coordinate: f64) -> f64 {
        let [start, end] = self.ends;
        start + (end - start) * self.span.fraction(coordinate).clamp(-FAR, FAR)
    }

    pub fn place(&self, value: f64) -> Option<f64> {
        self.options.coordinate(value).map(|coordinate| self.place_of_coordinate(coordinate))
    }

    /// The nearest place in the frame. What a logarithmic axis cannot show is below its low end.
    pub fn clamped_place(&self, value: f64) -> f64 {
        self.clamp(self.place(value).unwrap_or(self.ends[0]))
    }

    pub fn clamp(&self, place: f64) -> f64 {
        place.clamp(0.0, self.ends[0].max(self.ends[1]))
    }

    pub fn value_at(&self, place: f64) -> f64 {
        let [start, end] = self.ends;
        let coordinate = self.span.at((place - start) / (end - start));
        if self.options.is_log { 10f64.powf(coordinate) } else { coordinate }
    }
}

/// Both axes. Pixels count from the top left corner of the frame.
pub struct Frame<'a> {
    pub x: Axis<'a>,
    pub y: Axis<'a>,
}
