//! Lines and scatter plots.

use crate::AxisOptions;
use crate::axis::{Extent, Frame, HEIGHT, Span, WIDTH};
use crate::colour::Pen;
use crate::raster::{Density, Point};
use crate::svg::{Length, Path, Svg, markup};

/// A line of more points than this is thinned, which does not change how it looks.
const UNTHINNED_POINTS: usize = 2_000;
/// Thinning keeps four points of each stretch that stays in a strip this many pixels wide.
const STRIP: f64 = 0.5;
/// A layer with more corners or dots than these becomes an image.
const MOST_CORNERS: usize = 12_000;
const MOST_DOTS: usize = 10_000;
/// The cells of such an image for each pixel.
const IMAGE_SCALE: f64 = 2.0;
/// The diameter of a dot, when there are few.
pub const DOT: f64 = 6.0;

#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub xs: &'a [f64],
    pub ys: &'a [f64],
}

impl Points<'_> {
    fn pairs(&self) -> impl Iterator<Item = (f64, f64)> {
        self.xs.iter().copied().zip(self.ys.iter().copied())
    }

    /// An axis that is left to fit the data fits those points that the other one shows.
    pub fn extents(&self, x_axis: &AxisOptions, y_axis: &AxisOptions) -> [Extent; 2] {
        let shows =
            |axis: &AxisOptions, at| axis.range.is_none_or(|[low, high]| low <= at && at <= high);
        let span = |is_wanted: &dyn Fn(f64, f64) -> bool| {
            let points = self.pairs().filter(|&(x, y)| is_wanted(x, y));
            let points = points.filter_map(|(x, y)| x_axis.coordinate(x).zip(y_axis.coordinate(y)));
            points.fold([Span::EMPTY; 2], |[xs, ys], (x, y)| {
                [xs.union(Span::of([x])), ys.union(Span::of([y]))]
            })
        };
        let shown = span(&|x, y| shows(x_axis, x) && shows(y_axis, y));
        let spans = if shown[0].low < shown[0].high { shown } else { span(&|_, _| true) };
        spans.map(|padded| Extent { padded, tight: Span::EMPTY })
    }

    fn places(&self, frame: &Frame) -> impl Iterator<Item = Option<Point>> {
        self.pairs().map(|(x, y)| Some([frame.x.place(x)?, frame.y.place(y)?]))
    }

    /// The parts of the line that are in the frame. A point after a gap is a segment of its own.
    fn segments(&self, frame: &Frame) -> impl Iterator<Item = [Point; 2]> {
        let mut last = None;
        self.places(frame).filter_map(move |place| {
            let from = std::mem::replace(&mut last, place);
            clip(from.or(place)?, place?)
        })
    }

    pub fn draw_line(&self, svg: &mut Svg, frame: &Frame, pen: Pen, taken: &mut Density) {
        if self.places(frame).flatten().nth(1).is_none() {
            return self.draw_dots(svg, frame, pen, taken);
        }
        let mut outline = Outline::new(self.xs.len() > UNTHINNED_POINTS);
        for segment in self.segments(frame) {
            taken.add_segment(segment);
            outline.add(segment);
        }
        match outline.finish() {
            Some(path) => stroke(svg, &path, pen),
            None => {
                let mut image = Density::new(IMAGE_SCALE);
                self.segments(frame).for_each(|segment| image.add_segment(segment));
                image.draw(svg, pen.colour);
            }
        }
    }

    pub fn draw_dots(&self, svg: &mut Svg, frame: &Frame, pen: Pen, taken: &mut Density) {
        let visible = || self.places(frame).flatten().filter(|&place| clip(place, place).is_some());
        let count = visible().inspect(|&place| taken.add_point(place)).count();
        if count > MOST_DOTS {
            let mut image = Density::new(IMAGE_SCALE);
            visible().for_each(|place| image.add_point(place));
            return image.draw(svg, pen.colour);
        }
        let diameter = (DOT * (60.0 / count as f64).powf(0.25)).clamp(2.0, DOT);
        dots(svg, visible(), diameter, pen);
    }
}

pub fn stroke(svg: &mut Svg, Path(path): &Path, Pen { colour, dashes }: Pen) {
    markup!(
        svg,
        r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dashes}" stroke-linecap="round" stroke-linejoin="round"/>"#
    );
}

pub fn dots(svg: &mut Svg, places: impl Iterator<Item = Point>, diameter: f64, pen: Pen) {
    let radius = Length(diameter / 2.0);
    markup!(svg, r#"<g fill="{}" fill-opacity="0.75">"#, pen.colour);
    for [x, y] in places.map(|place| place.map(Length)) {
        markup!(svg, r#"<circle cx="{x}" cy="{y}" r="{radius}"/>"#);
    }
    markup!(svg, "</g>");
}

/// The part of a segment that is in the frame or just around it, by Liang and Barsky's method.
fn clip(from: Point, to: Point) -> Option<[Point; 2]> {
    const AROUND: f64 = 2.0;
    let (mut enter, mut leave) = (0.0f64, 1.0f64);
    for (k, length) in [WIDTH, HEIGHT].into_iter().enumerate() {
        let change = to[k] - from[k];
        if change != 0.0 {
            let [a, b] = [-AROUND, length + AROUND].map(|edge| (edge - from[k]) / change);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        } else if !(-AROUND..=length + AROUND).contains(&from[k]) {
            return None;
        }
    }
    let at = |part: f64| [0, 1].map(|k| from[k] * (1.0 - part) + to[k] * part);
    (enter <= leave).then(|| [at(enter), at(leave)])
}

/// Joins segments into a path.
struct Outline {
    path: Path,
    corners: usize,
    thins: bool,
    /// The points since the line entered the current strip, with the latest last.
    stretch: Vec<Point>,
}

impl Outline {
    fn new(thins: bool) -> Outline {
        Outline { path: Path::default(), corners: 0, thins, stretch: Vec::new() }
    }

    fn add(&mut self, [from, to]: [Point; 2]) {
        if self.corners > MOST_CORNERS {
            return;
        }
        let strip = |point: Point| (point[0] / STRIP).floor();
        if self.stretch.last() != Some(&from) {
            self.end_stretch();
            self.path.step('M', from);
        } else if !self.thins || strip(from) != strip(to) {
            self.end_stretch();
        }
        self.stretch.push(to);
    }

    /// Keeps the first, the lowest, the highest and the last point, in their order.
    fn end_stretch(&mut self) {
        let Some(last) = self.stretch.len().checked_sub(1) else { return };
        let by_height = |a: &usize, b: &usize| self.stretch[*a][1].total_cmp(&self.stretch[*b][1]);
        let extremes = [(0..=last).min_by(by_height), (0..=last).max_by(by_height)];
        for (index, point) in self.stretch.drain(..).enumerate() {
            if index == 0 || index == last || extremes.contains(&Some(index)) {
                self.path.step('L', point);
                self.corners += 1;
            }
        }
    }

    /// `None` if it has too many corners.
    fn finish(mut self) -> Option<Path> {
        self.end_stretch();
        (self.corners <= MOST_CORNERS).then_some(self.path)
    }
}
