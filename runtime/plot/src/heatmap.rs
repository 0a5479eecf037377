//! Heat maps. The element in row `i` and column `j` is a cell centred on x = `j` and y = `i`.

use std::ops::Range;

use crate::AxisOptions;
use crate::axis::{Axis, Extent, Frame, HEIGHT, Span, WIDTH};
use crate::colour::shade;
use crate::raster::{Density, draw_image};
use crate::svg::Svg;

/// A map of more cells than this becomes an image.
const MOST_RECTANGLES: usize = 2_500;
/// Up to this many cells, the image has two cells for each pixel to keep their edges sharp.
const MOST_SHARP_CELLS: usize = 40_000;
/// The shades of an image.
const SHADES: u8 = 255;

pub struct Heatmap<'a> {
    pub cols: usize,
    pub values: &'a [f64],
}

impl Heatmap<'_> {
    fn rows(&self) -> usize {
        self.values.len().checked_div(self.cols).unwrap_or(0)
    }

    pub fn value_span(&self) -> Span {
        Span::of(self.values.iter().copied().filter(|value| value.is_finite()))
    }

    pub fn extents(&self, x_axis: &AxisOptions, y_axis: &AxisOptions) -> [Extent; 2] {
        [(x_axis, self.cols), (y_axis, self.rows())].map(|(axis, count)| {
            let edges = [-0.5, 0.5, count.max(1) as f64 - 0.5];
            let tight = Span::of(edges.into_iter().filter_map(|edge| axis.coordinate(edge)));
            Extent { padded: Span::EMPTY, tight }
        })
    }

    /// `scale` holds the values at the ends of the colour bar. What is not finite stays blank.
    pub fn draw(&self, svg: &mut Svg, frame: &Frame, scale: Span, taken: &mut Density) {
        (0..HEIGHT as u32).map(f64::from).for_each(|y| taken.add_segment([[0.0, y], [WIDTH, y]]));
        if self.values.len() > MOST_RECTANGLES {
            return self.draw_as_image(svg, frame, scale);
        }
        let side = |axis: &Axis, index: usize| {
            let [a, b] = [-0.5, 0.5].map(|half| axis.clamped_place(index as f64 + half));
            (a.min(b), (a - b).abs())
        };
        for (place, &value) in self.values.iter().enumerate() {
            let (x, width) = side(&frame.x, place % self.cols);
            let (y, height) = side(&frame.y, place / self.cols);
            if value.is_finite() && width > 0.0 && height > 0.0 {
                let fill = shade(scale.fraction(value));
                let style = format_args!(r#"fill="{fill}" shape-rendering="crispEdges""#);
                svg.rectangle([x, y], [width, height], style);
            }
        }
    }

    /// Each pixel shows the mean of the cells that it covers.
    fn draw_as_image(&self, svg: &mut Svg, frame: &Frame, scale: Span) {
        let fineness = if self.values.len() <= MOST_SHARP_CELLS { 2.0 } else { 1.0 };
        let columns = cells_under_pixels(&frame.x, WIDTH, fineness, self.cols);
        let mut pixels = Vec::new();
        for rows in cells_under_pixels(&frame.y, HEIGHT, fineness, self.rows()) {
            pixels.extend(columns.iter().map(|columns| {
                let cells =
                    rows.clone().flat_map(|i| &self.values[i * self.cols..][columns.clone()]);
                let (sum, count) = cells
                    .filter(|value| value.is_finite())
                    .fold((0.0, 0.0), |(sum, n), &value| (sum + scale.fraction(value), n + 1.0));
                if count == 0.0 {
                    0
                } else {
                    1 + (sum / count * f64::from(SHADES - 1)).round() as u8
                }
            }));
        }
        let palette =
            (0..SHADES).map(|index| (shade(f64::from(index) / f64::from(SHADES - 1)), 255));
        draw_image(svg, &pixels, columns.len(), palette);
    }
}

/// For each pixel of the image along one axis, the indices of its cells.
fn cells_under_pixels(axis: &Axis, length: f64, fineness: f64, count: usize) -> Vec<Range<usize>> {
    let cells = |pixel: u32| {
        let [a, b] = [pixel, pixel + 1].map(|edge| axis.value_at(f64::from(edge) / fineness));
        let [mut start, mut end] = [a.min(b).ceil(), a.max(b).ceil()];
        if start == end {
            start = (a / 2.0 + b / 2.0).round();
            end = start + 1.0;
        }
        (start as usize).min(count)..(end as usize).min(count)
    };
    (0..(length * fineness) as u32).map(cells).collect()
}
