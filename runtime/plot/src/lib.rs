//! Plots as SVG.
//!
//! A [`Plot`] comes in and the text of a picture goes out, the same each time. Any numbers draw:
//! those that an axis cannot show are left out. The size of the text is bounded whatever the amount
//! of data, since a layer that is too detailed for paths becomes an embedded image.

mod axis;
mod colour;
mod figure;
mod heatmap;
mod histogram;
mod legend;
mod points;
mod raster;
mod svg;
mod ticks;

use std::fmt;

pub use figure::draw;

#[derive(Clone, Debug, Default)]
pub struct Plot<'a> {
    pub title: &'a str,
    /// The heading of the legend.
    pub legend_title: &'a str,
    pub x: AxisOptions<'a>,
    pub y: AxisOptions<'a>,
    /// From the back to the front.
    pub layers: Vec<Layer<'a>>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct AxisOptions<'a> {
    pub label: &'a str,
    pub is_log: bool,
    /// Low and high, or `None` to fit the data.
    pub range: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Layer<'a> {
    /// For the legend, or for the colour bar of a heat map.
    pub label: &'a str,
    pub data: Data<'a>,
}

#[derive(Clone, Copy, Debug)]
pub enum Data<'a> {
    Line {
        xs: &'a [f64],
        ys: &'a [f64],
    },
    Scatter {
        xs: &'a [f64],
        ys: &'a [f64],
    },
    /// `bins` is at least 1.
    Histogram {
        bins: usize,
        values: &'a [f64],
    },
    /// By rows, from the top.
    Heatmap {
        cols: usize,
        values: &'a [f64],
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Error {
    /// The range of the axis with this name does not ascend, or is not finite.
    BadRange(char),
    /// The logarithmic axis with this name has a range that is not positive.
    BadLogRange(char),
    OutOfMemory,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::BadRange(axis) => {
                write!(f, "{axis}_range must be two finite numbers, the lower one first")
            }
            Error::BadLogRange(axis) => {
                write!(f, "{axis}_range must be above zero when {axis}_log is true")
            }
            Error::OutOfMemory => f.write_str("the histogram has too many bins"),
        }
    }
}

impl std::error::Error for Error {}
