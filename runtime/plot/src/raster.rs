//! Grids of pixels over the frame, for layers too detailed for paths and for placing the legend.

use base64::Engine;

use crate::axis::{HEIGHT, WIDTH};
use crate::colour::Colour;
use crate::svg::{Svg, markup};

pub type Point = [f64; 2];

/// How many marks fall on each cell.
pub struct Density {
    counts: Vec<u32>,
    /// Cells for each pixel.
    scale: f64,
    width: usize,
    height: usize,
}

impl Density {
    pub fn new(scale: f64) -> Density {
        let [width, height] = [WIDTH, HEIGHT].map(|length| (length * scale).ceil() as usize);
        Density { counts: vec![0; width * height], scale, width, height }
    }

    /// The nearest one.
    fn cell(&self, [x, y]: Point) -> [usize; 2] {
        let index = |place: f64, count: usize| ((place * self.scale) as usize).min(count - 1);
        [index(x, self.width), index(y, self.height)]
    }

    pub fn add_point(&mut self, point: Point) {
        let [column, row] = self.cell(point);
        let count = &mut self.counts[row * self.width + column];
        *count = count.saturating_add(1);
    }

    pub fn add_segment(&mut self, [from, to]: [Point; 2]) {
        let change = [to[0] - from[0], to[1] - from[1]];
        let steps = (change[0].abs().max(change[1].abs()) * self.scale) as u32 + 1;
        let step = change.map(|change| change / f64::from(steps));
        for index in (0..=steps).map(f64::from) {
            self.add_point([from[0] + index * step[0], from[1] + index * step[1]]);
        }
    }

    pub fn is_clear(&self, corner: Point, size: [f64; 2]) -> bool {
        let [left, top] = self.cell(corner);
        let [right, bottom] = self.cell([corner[0] + size[0], corner[1] + size[1]]);
        let mut rows = self.counts.chunks(self.width).take(bottom + 1).skip(top);
        rows.all(|row| row[left..=right].iter().all(|&count| count == 0))
    }

    /// Draws each mark as a small dot. The colour deepens with the logarithm of their number.
    pub fn draw(&self, svg: &mut Svg, colour: Colour) {
        const LEVELS: u8 = 8;
        const FAINTEST: f64 = 0.4;
        let spread = |at: usize| {
            let around =
                |index: usize, count: usize| index.saturating_sub(1)..(index + 2).min(count);
            let columns = around(at % self.width, self.width);
            let rows = around(at / self.width, self.height);
            let cells = rows.flat_map(|row| &self.counts[row * self.width..][columns.clone()]);
            cells.map(|&count| f64::from(count)).sum()
        };
        let counts: Vec<f64> = (0..self.counts.len()).map(spread).collect();
        let most = counts.iter().copied().fold(2.0, f64::max);
        let level = |count: f64| 1 + (count.log(most) * f64::from(LEVELS - 1)).round() as u8;
        let pixels: Vec<u8> = counts.iter().map(|&n| if n == 0.0 { 0 } else { level(n) }).collect();
        let opacity =
            |level| FAINTEST + (1.0 - FAINTEST) * f64::from(level) / f64::from(LEVELS - 1);
        let palette = (0..LEVELS).map(|level| (colour, (255.0 * opacity(level)) as u8));
        draw_image(svg, &pixels, self.width, palette);
    }
}

/// Covers the frame with an image. A pixel of 0 is clear, and the others count from 1 through the
/// colours and opacities of the palette.
pub fn draw_image(
    svg: &mut Svg,
    pixels: &[u8],
    width: usize,
    palette: impl Iterator<Item = (Colour, u8)>,
) {
    let (colours, opacities): (Vec<Colour>, Vec<u8>) =
        [(Colour([255; 3]), 0)].into_iter().chain(palette).unzip();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, (pixels.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_filter(png::Filter::NoFilter);
    encoder.set_palette(colours.iter().flat_map(|colour| colour.0).collect::<Vec<u8>>());
    encoder.set_trns(opacities);
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(pixels));
    written.expect("the pixels fill the image, and memory takes any bytes");
    let data = base64::engine::general_purpose::STANDARD.encode(file);
    markup!(
        svg,
        r#"<image width="{WIDTH}" height="{HEIGHT}" preserveAspectRatio="none" xlink:href="data:image/png;base64,{data}"/>"#
    );
}
