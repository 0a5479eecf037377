//! The legend. It stands in a corner that the data leaves free, or else beside the frame.

use crate::axis::{HEIGHT, WIDTH};
use crate::colour::Pen;
use crate::raster::{Density, Point};
use crate::svg::{Path, Svg, Text};
use crate::{histogram, points};

const ROW: f64 = 19.0;
const PADDING: f64 = 8.0;
const SAMPLE: f64 = 22.0;
/// From the frame to a legend inside it.
const INSET: f64 = 8.0;

#[derive(Clone, Copy)]
pub enum Mark {
    Line,
    Dot,
    Bar,
}

#[derive(Default)]
pub struct Legend {
    /// A heading has no sample.
    rows: Vec<(Option<(Mark, Pen)>, Text)>,
}

impl Legend {
    pub fn add(&mut self, sample: Option<(Mark, Pen)>, label: &str) {
        if !label.is_empty() {
            self.rows.push((sample, Text::new(label)));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn size(&self) -> [f64; 2] {
        let widths = self.rows.iter().map(|(sample, text)| indent(sample.is_some()) + text.width);
        [widths.fold(0.0, f64::max) + PADDING, self.rows.len() as f64 * ROW + PADDING]
    }

    /// Its top left corner inside the frame, if there is a place where it hides nothing.
    pub fn free_corner(&self, taken: &Density) -> Option<Point> {
        let size = self.size();
        let [right, bottom] = [WIDTH - INSET - size[0], HEIGHT - INSET - size[1]];
        let corners = [[right, INSET], [INSET, INSET], [right, bottom], [INSET, bottom]];
        let fits = right >= INSET && bottom >= INSET;
        corners.into_iter().find(|&corner| fits && taken.is_clear(corner, size))
    }

    pub fn draw(&self, svg: &mut Svg, corner: Point) {
        svg.rectangle(corner, self.size(), r##"fill="#fff" stroke="#ccc""##);
        let left = corner[0] + PADDING;
        for (index, (sample, text)) in self.rows.iter().enumerate() {
            let y = corner[1] + PADDING / 2.0 + ROW * (index as f64 + 0.5);
            match *sample {
                Some((Mark::Line, pen)) => points::stroke(
                    svg,
                    Path::default().step('M', [left, y]).step('h', [SAMPLE]),
                    pen,
                ),
                Some((Mark::Dot, pen)) => {
                    points::dots(svg, [[left + SAMPLE / 2.0, y]].into_iter(), points::DOT, pen)
                }
                Some((Mark::Bar, pen)) => {
                    svg.rectangle([left, y - 5.0], [SAMPLE, 10.0], histogram::bar_style(pen))
                }
                None => {}
            }
            svg.text([corner[0] + indent(sample.is_some()), y], "start", text);
        }
    }
}

fn indent(has_sample: bool) -> f64 {
    if has_sample { SAMPLE + 2.0 * PADDING } else { PADDING }
}
