//! Round values along an axis, and their labels.
//!
//! A tick is an int times a power of ten, so its label is exact at any scale.

use crate::axis::{Axis, Span};
use crate::svg::Text;

/// The fewest pixels from one label to the next.
const SPACING: f64 = 40.0;
/// Labels have at most this many digits. Beyond that they share a factor or an offset.
const DIGITS: i32 = 6;

#[derive(Default)]
pub struct Ticks {
    /// Each with its pixel.
    pub labelled: Vec<(f64, Text)>,
    pub minor: Vec<f64>,
    /// What to multiply every label by, and then what to add, where they share that.
    pub notes: Vec<Text>,
}

impl Ticks {
    /// `whole` asks for ints only. `across` says that the labels stand side by side.
    pub fn along(axis: &Axis, whole: bool, across: bool) -> Ticks {
        let most = ((axis.ends[0] - axis.ends[1]).abs() / SPACING) as usize;
        let Span { low, high } = axis.span;
        let choose = |count| match axis.options.is_log {
            true if high - low >= 1.0 => logarithmic(axis, count),
            true => {
                let [low, high] = [low, high].map(|end| 10f64.powf(end).min(f64::MAX));
                linear(axis, Span { low, high }.opened(), count, whole)
            }
            false => linear(axis, axis.span, count, whole),
        };
        let mut choices = (3..=most.min(9)).rev().map(choose);
        choices.find(|ticks| !across || ticks.have_room()).unwrap_or_else(|| choose(2))
    }

    pub fn widest(&self) -> f64 {
        self.labelled.iter().map(|(_, text)| text.width).fold(0.0, f64::max)
    }

    fn have_room(&self) -> bool {
        let room = self.widest() + 12.0;
        self.labelled.windows(2).all(|pair| (pair[1].0 - pair[0].0).abs() >= room)
    }
}

/// The float nearest to `digits · 10^exponent`.
fn value(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().expect("this is the form of a float")
}

/// `digits · 10^exponent` written out.
fn decimal(digits: i64, exponent: i32) -> String {
    let sign = if digits < 0 { "−" } else { "" };
    let magnitude = digits.unsigned_abs();
    let places = exponent.unsigned_abs() as usize;
    if exponent >= 0 {
        return format!("{sign}{magnitude}{}", "0".repeat(if digits == 0 { 0 } else { places }));
    }
    let padded = format!("{magnitude:0width$}", width = places + 1);
    let (whole, fraction) = padded.split_at(padded.len() - places);
    format!("{sign}{whole}.{fraction}")
}

fn power_of_ten(before: &str, exponent: i32) -> Text {
    Text::new(before).then("10").raised(&decimal(exponent.into(), 0))
}

fn digit_count(digits: i64) -> i32 {
    digits.unsigned_abs().checked_ilog10().map_or(1, |log| log as i32 + 1)
}

/// The ends of a range often are ticks, but for rounding.
fn place_within(axis: &Axis, value: f64) -> Option<f64> {
    axis.place(value).filter(|&place| (axis.clamp(place) - place).abs() < 0.01)
}

/// With at most `count` steps of 1, 2 or 5 times a power of ten.
fn linear(axis: &Axis, span: Span, count: usize, whole: bool) -> Ticks {
    let whole = whole && span.half_width() >= 0.5;
    let least = (span.half_width() / count as f64 * 2.0).max(if whole { 1.0 } else { 0.0 });
    let decade = least.log10().floor() as i32;
    let (step, exponent) = [(1, decade), (2, decade), (5, decade)]
        .into_iter()
        .find(|&(step, exponent)| value(step, exponent) >= least * 0.999)
        .unwrap_or((1, decade + 1));
    let first = (span.low / value(step, exponent)).floor() as i64 - 1;
    let ticks: Vec<(f64, i64)> = (first..first + count as i64 + 4)
        .filter_map(|index| {
            Some((place_within(axis, value(index * step, exponent))?, index * step))
        })
        .collect();

    let longest =
        |offset: i64| ticks.iter().map(|tick| digit_count(tick.1 - offset)).max().unwrap_or(1);
    let offset = match ticks.first() {
        Some(&(_, lowest)) if longest(0) > DIGITS => lowest - lowest.rem_euclid(100),
        _ => 0,
    };
    let magnitude = longest(offset) + exponent;
    let shared = if magnitude > DIGITS || exponent < 1 - DIGITS { magnitude - 1 } else { 0 };
    let label = |digits| Text::new(&decimal(digits - offset, exponent - shared));
    let mut notes = Vec::new();
    if shared != 0 {
        notes.push(power_of_ten("×", shared));
    }
    if offset != 0 {
        notes.push(offset_text(value(offset, exponent)));
    }
    let labelled = ticks.iter().map(|&(place, digits)| (place, label(digits))).collect();
    Ticks { labelled, minor: Vec::new(), notes }
}

fn offset_text(offset: f64) -> Text {
    let is_plain = (1e-4..1e15).contains(&offset.abs());
    let sign = if offset < 0.0 { "" } else { "+" };
    let digits = if is_plain { format!("{offset}") } else { format!("{offset:e}") };
    Text::new(sign).then(&digits.replace('-', "−"))
}

/// For a range of a decade or more.
fn logarithmic(axis: &Axis, count: usize) -> Ticks {
    let Span { low, high } = axis.span;
    let fits = |&stride: &i32| (high - low) / f64::from(stride) <= count as f64;
    let stride = [1, 2, 3, 5, 10, 20, 50, 100].into_iter().find(fits).unwrap_or(200);
    let is_plain = low >= -3.0 && high < 5.0;
    let mut ticks = Ticks::default();
    for exponent in low.floor() as i32..=high.ceil() as i32 {
        for digit in 1..if stride == 1 { 10 } else { 2 } {
            let Some(place) = place_within(axis, value(digit, exponent)) else { continue };
            let is_labelled = match digit {
                1 => exponent % stride == 0,
                2 | 5 => high - low < 2.0,
                _ => false,
            };
            let label = match digit {
                _ if is_plain => Text::new(&decimal(digit, exponent)),
                1 => power_of_ten("", exponent),
                _ => power_of_ten(&format!("{digit}×"), exponent),
            };
            if is_labelled {
                ticks.labelled.push((place, label));
            } else if stride <= 5 {
                ticks.minor.push(place);
            }
        }
    }
    ticks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::AxisOptions;

    fn labels(low: f64, high: f64, is_log: bool) -> String {
        let options = AxisOptions { label: "", is_log, range: Some([low, high]) };
        let span = options.fixed_span('y').unwrap().unwrap();
        let ticks = Ticks::along(&Axis { options, span, ends: [340.0, 0.0] }, false, false);
        let texts = ticks.labelled.iter().map(|(_, text)| text).chain(&ticks.notes);
        texts.map(Text::plain).collect::<Vec<_>>().join(" | ")
    }

    #[test]
    fn linear_labels_are_round_and_short() {
        assert_eq!(labels(0.0, 1.0, false), "0.0 | 0.2 | 0.4 | 0.6 | 0.8 | 1.0");
        assert_eq!(labels(-70.0, 130.0, false), "−50 | 0 | 50 | 100");
        assert_eq!(labels(0.0, 3e-9, false), "0.0 | 0.5 | 1.0 | 1.5 | 2.0 | 2.5 | 3.0 | ×10^−9");
        assert_eq!(labels(1e9, 1e9 + 5.0, false), "0 | 1 | 2 | 3 | 4 | 5 | +1000000000");
        assert_eq!(
            labels(-1.7e308, 1.7e308, false),
            "−1.5 | −1.0 | −0.5 | 0.0 | 0.5 | 1.0 | 1.5 | ×10^308"
        );
    }

    #[test]
    fn logarithmic_labels_suit_the_number_of_decades() {
        assert_eq!(labels(20.0, 70.0, true), "20 | 30 | 40 | 50 | 60 | 70");
        assert_eq!(labels(0.1, 5.0, true), "0.1 | 0.2 | 0.5 | 1 | 2 | 5");
        assert_eq!(labels(1e-17, 1.0, true), "10^−15 | 10^−12 | 10^−9 | 10^−6 | 10^−3 | 10^0");
    }
}
