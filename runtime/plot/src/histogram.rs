//! Histograms, with bins of equal width on their axis. The last bin includes its upper edge.

use crate::axis::{Extent, Frame, Span};
use crate::colour::Pen;
use crate::raster::Density;
use crate::svg::{Path, Svg, markup};
use crate::{AxisOptions, Error};

/// Bins narrower than this many pixels merge into one bar, as tall as the tallest.
const NARROWEST_BAR: f64 = 0.5;

pub struct Histogram {
    /// In the coordinates of the x axis.
    span: Span,
    counts: Vec<usize>,
}

impl Histogram {
    pub fn count(bins: usize, values: &[f64], axis: &AxisOptions) -> Result<Histogram, Error> {
        let coordinates = || values.iter().filter_map(|&value| axis.coordinate(value));
        let span = axis.open(Span::of(coordinates()));
        let mut counts = Vec::new();
        counts.try_reserve_exact(bins).map_err(|_| Error::OutOfMemory)?;
        counts.resize(bins, 0);
        // The nudge puts a value that is on an edge, but for rounding, in the bin above it.
        let bin = |coordinate| (span.fraction(coordinate) * bins as f64 + 1e-9) as usize;
        coordinates().for_each(|coordinate| counts[bin(coordinate).min(bins - 1)] += 1);
        Ok(Histogram { span, counts })
    }

    pub fn extents(&self, y_axis: &AxisOptions) -> [Extent; 2] {
        let tallest = self.counts.iter().copied().fold(1, usize::max) as f64;
        let base = if y_axis.is_log { 0.5 } else { 0.0 };
        let [tight, padded] = [base, tallest].map(|count| Span::of(y_axis.coordinate(count)));
        [Extent { padded: self.span, tight: Span::EMPTY }, Extent { padded, tight }]
    }

    pub fn draw(&self, svg: &mut Svg, frame: &Frame, pen: Pen, taken: &mut Density) {
        let edge = |index: usize| {
            let coordinate = self.span.at(index as f64 / self.counts.len() as f64);
            frame.x.clamp(frame.x.place_of_coordinate(coordinate))
        };
        let base = frame.y.clamped_place(0.0);
        let mut path = Path::default();
        let (mut left, mut tallest) = (edge(0), 0);
        for (index, &count) in self.counts.iter().enumerate() {
            let right = edge(index + 1);
            if right == edge(index) && (right == 0.0 || right == frame.x.ends[1]) {
                continue;
            }
            tallest = count.max(tallest);
            if right - left < NARROWEST_BAR && index + 1 < self.counts.len() {
                continue;
            }
            if tallest > 0 {
                let top = frame.y.clamped_place(tallest as f64);
                path.step('M', [left, base]).step('V', [top]).step('H', [right]).step('V', [base]);
                for x in (left as usize..=right as usize).map(|x| x as f64) {
                    taken.add_segment([[x, base], [x, top]]);
                }
            }
            (left, tallest) = (right, 0);
        }
        markup!(svg, r#"<path d="{}" {}/>"#, path.0, bar_style(pen));
    }
}

/// Overlapping histograms show through each other.
pub fn bar_style(Pen { colour, .. }: Pen) -> String {
    format!(r#"fill="{colour}" fill-opacity="0.55" stroke="{colour}" stroke-width="0.7""#)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_on_an_edge_goes_up_but_for_the_last() {
        let values = [0.0, 0.1, 0.2, 0.3, 0.3, 0.4, 0.5, f64::NAN, f64::INFINITY];
        let histogram = Histogram::count(5, &values, &AxisOptions::default()).unwrap();
        assert_eq!(histogram.counts, [1, 1, 1, 2, 2]);
    }
}
