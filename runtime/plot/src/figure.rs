//! Puts a figure together: the layers in their frame, and the axes, captions and keys around it.
//!
//! The frame has a fixed size and its corner at the origin. The picture grows around it to fit.

use crate::axis::{Axis, Extent, Frame, HEIGHT, Span, WIDTH};
use crate::colour::{Pen, SCALE};
use crate::heatmap::Heatmap;
use crate::histogram::Histogram;
use crate::legend::{Legend, Mark};
use crate::points::Points;
use crate::raster::Density;
use crate::svg::{FONT_SIZE, INK, Length, Path, Svg, markup};
use crate::ticks::Ticks;
use crate::{AxisOptions, Data, Error, Plot};

const TICK: f64 = 5.0;
/// From an axis to its tick labels.
const LABEL_GAP: f64 = 8.0;
/// The height of a line of text, with its spacing.
const LINE: f64 = 22.0;
/// Around the picture, and between its parts.
const GAP: f64 = 12.0;
const CAPTION_SIZE: f64 = 14.0;
const TITLE_SIZE: f64 = 16.0;
const COLOUR_BAR_WIDTH: f64 = 16.0;
/// The cells for each pixel of the grid that finds room for the legend.
const COARSE: f64 = 0.125;

/// A layer that is ready to draw.
enum Shape<'a> {
    Line(Points<'a>),
    Dots(Points<'a>),
    Bars(Histogram),
    Cells(Heatmap<'a>),
}

impl<'a> Shape<'a> {
    fn new(data: Data<'a>, plot: &Plot) -> Result<Self, Error> {
        Ok(match data {
            Data::Line { xs, ys } => Shape::Line(Points { xs, ys }),
            Data::Scatter { xs, ys } => Shape::Dots(Points { xs, ys }),
            Data::Histogram { bins, values } => {
                Shape::Bars(Histogram::count(bins, values, &plot.x)?)
            }
            Data::Heatmap { cols, values } => Shape::Cells(Heatmap { cols, values }),
        })
    }

    fn extents(&self, plot: &Plot) -> [Extent; 2] {
        match self {
            Shape::Line(points) | Shape::Dots(points) => points.extents(&plot.x, &plot.y),
            Shape::Bars(histogram) => histogram.extents(&plot.y),
            Shape::Cells(heatmap) => heatmap.extents(&plot.x, &plot.y),
        }
    }
}

/// The parts drawn so far, and how far they reach.
struct Figure {
    svg: Svg,
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

/// The plot as an SVG document.
pub fn draw(plot: &Plot) -> Result<String, Error> {
    let shapes = plot.layers.iter().map(|layer| Shape::new(layer.data, plot));
    let shapes: Vec<Shape> = shapes.collect::<Result<_, _>>()?;
    let colour_scale = shapes
        .iter()
        .filter_map(
            |shape| if let Shape::Cells(map) = shape { Some(map.value_span()) } else { None },
        )
        .reduce(Span::union)
        .map(Span::opened);
    let has_cells = colour_scale.is_some();
    let frame = fit_frame(plot, &shapes, has_cells)?;
    let only = |test: fn(&Shape) -> bool| !shapes.is_empty() && shapes.iter().all(test);
    let only_cells = only(|shape| matches!(shape, Shape::Cells(_)));
    let only_bars = only(|shape| matches!(shape, Shape::Bars(_)));
    let x_ticks = Ticks::along(&frame.x, only_cells, true);
    let y_ticks = Ticks::along(&frame.y, only_cells || only_bars, false);

    let mut figure =
        Figure { svg: Svg::default(), left: 0.0, top: 0.0, right: WIDTH, bottom: HEIGHT };
    if !has_cells {
        figure.grid(&x_ticks, &y_ticks);
    }
    let mut taken = Density::new(COARSE);
    let legend = figure.layers(plot, &shapes, &frame, colour_scale, &mut taken);
    figure.outline(0.0, WIDTH, "none");
    figure.horizontal_axis(&x_ticks, plot.x.label);
    figure.left = figure.vertical_axis(0.0, -1.0, &y_ticks, plot.y.label);
    if let Some(scale) = colour_scale {
        let maps = plot.layers.iter().filter(|layer| matches!(layer.data, Data::Heatmap { .. }));
        let labels: Vec<&str> =
            maps.map(|map| map.label).filter(|label| !label.is_empty()).collect();
        figure.colour_bar(scale, &labels.join(", "));
    }
    if !legend.is_empty() {
        figure.legend(&legend, &taken);
    }
    if !plot.title.is_empty() {
        figure.top -= LINE + 4.0;
        figure.svg.caption([WIDTH / 2.0, figure.top + 10.0], 0, TITLE_SIZE, WIDTH, plot.title);
    }
    Ok(figure.finish())
}

/// Rows of a matrix count from the top, so a heat map turns the y axis over.
fn fit_frame<'a>(plot: &Plot<'a>, shapes: &[Shape], has_cells: bool) -> Result<Frame<'a>, Error> {
    let (x_span, y_span) = (plot.x.fixed_span('x')?, plot.y.fixed_span('y')?);
    let extents = shapes.iter().map(|shape| shape.extents(plot));
    let [x, y] = extents.fold([Extent::EMPTY; 2], |all, one| [0, 1].map(|k| all[k].union(one[k])));
    let y_ends = if has_cells { [0.0, HEIGHT] } else { [HEIGHT, 0.0] };
    Ok(Frame {
        x: Axis::fit(plot.x, x_span, x, [0.0, WIDTH]),
        y: Axis::fit(plot.y, y_span, y, y_ends),
    })
}

impl Figure {
    fn grid(&mut self, x_ticks: &Ticks, y_ticks: &Ticks) {
        let mut path = Path::default();
        for &(x, _) in &x_ticks.labelled {
            path.step('M', [x, 0.0]).step('V', [HEIGHT]);
        }
        for &(y, _) in &y_ticks.labelled {
            path.step('M', [0.0, y]).step('H', [WIDTH]);
        }
        self.rule(&path, "#e8e8e8");
    }

    fn rule(&mut self, Path(path): &Path, colour: &str) {
        markup!(self.svg, r#"<path d="{path}" fill="none" stroke="{colour}"/>"#);
    }

    fn outline(&mut self, left: f64, width: f64, fill: &str) {
        let style = format_args!(r#"fill="{fill}" stroke="{INK}""#);
        self.svg.rectangle([left, 0.0], [width, HEIGHT], style);
    }

    fn layers(
        &mut self,
        plot: &Plot,
        shapes: &[Shape],
        frame: &Frame,
        colour_scale: Option<Span>,
        taken: &mut Density,
    ) -> Legend {
        let svg = &mut self.svg;
        let mut legend = Legend::default();
        legend.add(None, plot.legend_title);
        // An inner picture clips what it holds.
        markup!(svg, r#"<svg width="{WIDTH}" height="{HEIGHT}">"#);
        for (index, (shape, layer)) in shapes.iter().zip(&plot.layers).enumerate() {
            let pen = Pen::nth(index);
            let mark = match shape {
                Shape::Line(points) => {
                    points.draw_line(svg, frame, pen, taken);
                    Mark::Line
                }
                Shape::Dots(points) => {
                    points.draw_dots(svg, frame, pen, taken);
                    Mark::Dot
                }
                Shape::Bars(histogram) => {
                    histogram.draw(svg, frame, pen, taken);
                    Mark::Bar
                }
                Shape::Cells(heatmap) => {
                    heatmap.draw(svg, frame, colour_scale.expect("a heat map gives one"), taken);
                    continue;
                }
            };
            legend.add(Some((mark, pen)), layer.label);
        }
        markup!(svg, "</svg>");
        legend
    }

    fn horizontal_axis(&mut self, ticks: &Ticks, caption: &str) {
        let mut path = Path::default();
        for (x, length) in marks(ticks) {
            path.step('M', [x, HEIGHT]).step('v', [length]);
        }
        self.rule(&path, INK);
        for (x, text) in &ticks.labelled {
            self.svg.text([*x, HEIGHT + LABEL_GAP + FONT_SIZE / 2.0], "middle", text);
            self.right = self.right.max(x + text.width / 2.0);
        }
        self.bottom += LINE;
        if !ticks.notes.is_empty() {
            self.notes([WIDTH - notes_width(ticks), self.bottom + LINE / 2.0], ticks);
            self.bottom += LINE - 4.0;
        }
        if !caption.is_empty() {
            self.svg.caption([WIDTH / 2.0, self.bottom + 14.0], 0, CAPTION_SIZE, WIDTH, caption);
            self.bottom += LINE;
        }
    }

    /// Draws an axis at `x`, on the left of it for a `side` of -1 and on the right for 1. Gives the
    /// x that it reaches out to.
    fn vertical_axis(&mut self, x: f64, side: f64, ticks: &Ticks, caption: &str) -> f64 {
        let mut path = Path::default();
        for (y, length) in marks(ticks) {
            path.step('M', [x, y]).step('h', [side * length]);
        }
        self.rule(&path, INK);
        let anchor = if side < 0.0 { "end" } else { "start" };
        for (y, text) in &ticks.labelled {
            self.svg.text([x + side * LABEL_GAP, *y], anchor, text);
        }
        if !ticks.notes.is_empty() {
            let start = if side < 0.0 { x } else { x - COLOUR_BAR_WIDTH };
            self.notes([start, -GAP - 2.0], ticks);
            self.top = -LINE;
            self.right = self.right.max(start + notes_width(ticks));
        }
        let reach = x + side * (LABEL_GAP + ticks.widest());
        if caption.is_empty() {
            return reach;
        }
        self.svg.caption([reach + side * 15.0, HEIGHT / 2.0], -90, CAPTION_SIZE, HEIGHT, caption);
        reach + side * LINE
    }

    fn notes(&mut self, [mut x, y]: [f64; 2], ticks: &Ticks) {
        for note in &ticks.notes {
            self.svg.text([x, y], "start", note);
            x += note.width;
        }
    }

    fn colour_bar(&mut self, scale: Span, caption: &str) {
        markup!(self.svg, r#"<linearGradient id="colour-bar" x1="0" y1="1" x2="0" y2="0">"#);
        for (index, colour) in SCALE.iter().enumerate() {
            let offset = index as f64 / (SCALE.len() - 1) as f64;
            markup!(self.svg, r#"<stop offset="{offset}" stop-color="{colour}"/>"#);
        }
        markup!(self.svg, "</linearGradient>");
        let left = WIDTH + GAP + 4.0;
        self.outline(left, COLOUR_BAR_WIDTH, "url(#colour-bar)");
        let axis = Axis { options: AxisOptions::default(), span: scale, ends: [HEIGHT, 0.0] };
        let ticks = Ticks::along(&axis, false, false);
        let reach = self.vertical_axis(left + COLOUR_BAR_WIDTH, 1.0, &ticks, caption);
        self.right = self.right.max(reach);
    }

    fn legend(&mut self, legend: &Legend, taken: &Density) {
        let corner = legend.free_corner(taken).unwrap_or([self.right + GAP, 0.0]);
        legend.draw(&mut self.svg, corner);
        let [width, height] = legend.size();
        self.right = self.right.max(corner[0] + width);
        self.bottom = self.bottom.max(corner[1] + height);
    }

    fn finish(self) -> String {
        let corner = [self.left - GAP, self.top - GAP].map(f64::floor);
        let size = [self.right + GAP - corner[0], self.bottom + GAP - corner[1]].map(f64::ceil);
        let ([x, y], [width, height]) = (corner.map(|at| Length(-at)), size.map(Length));
        let mut document = Svg::default();
        markup!(
            document,
            r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
        );
        document.rectangle([0.0; 2], size, r##"fill="#fff""##);
        markup!(
            document,
            r#"<g transform="translate({x} {y})" font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}" fill="{INK}">"#
        );
        markup!(document, "{}</g>\n</svg>", self.svg.0);
        document.0
    }
}

/// The place and the length of each tick mark.
fn marks(ticks: &Ticks) -> impl Iterator<Item = (f64, f64)> {
    let major = ticks.labelled.iter().map(|&(place, _)| (place, TICK));
    major.chain(ticks.minor.iter().map(|&place| (place, TICK / 2.0)))
}

fn notes_width(ticks: &Ticks) -> f64 {
    ticks.notes.iter().map(|note| note.width).sum()
}
