//! The text of an SVG picture. Users' words enter it only through [`Text`], which escapes them.

use std::fmt::{self, Display, Write};

pub const FONT_SIZE: f64 = 13.0;
pub const INK: &str = "#222";

#[derive(Default)]
pub struct Svg(pub String);

/// Adds a line of markup, formatted as by `format!`.
macro_rules! markup {
    ($svg:expr, $($format:tt)*) => { $svg.line(format_args!($($format)*)) };
}
pub(crate) use markup;

impl Svg {
    pub fn line(&mut self, markup: fmt::Arguments) {
        writeln!(self.0, "{markup}").expect("a string takes any text");
    }

    /// `y` is the middle of the text, and `anchor` says which part of it is at `x`.
    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, text: &Text) {
        let (x, y) = (Length(x), Length(y + 0.35 * FONT_SIZE));
        markup!(self, r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{}</text>"#, text.markup);
    }

    /// Centred, turned by `degrees`, and of the font size `size`, or less if that is needed to fit.
    pub fn caption(&mut self, [x, y]: [f64; 2], degrees: i32, size: f64, room: f64, words: &str) {
        if words.is_empty() {
            return;
        }
        let Text { markup, width } = Text::new(words);
        let size = size.min(FONT_SIZE * room / width).max(1.0);
        let place = format!("translate({} {}) rotate({degrees})", Length(x), Length(y));
        let (drop, size) = (Length(0.35 * size), Length(size));
        markup!(
            self,
            r#"<text transform="{place}" y="{drop}" font-size="{size}" text-anchor="middle">{markup}</text>"#
        );
    }

    pub fn rectangle(&mut self, corner: [f64; 2], size: [f64; 2], style: impl Display) {
        let ([x, y], [width, height]) = (corner.map(Length), size.map(Length));
        markup!(self, r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" {style}/>"#);
    }
}

/// Shows to a hundredth of a pixel.
#[derive(Clone, Copy)]
pub struct Length(pub f64);

impl Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        ((self.0 * 100.0).round() / 100.0 + 0.0).fmt(f)
    }
}

/// The outline of a `<path>`.
#[derive(Default)]
pub struct Path(pub String);

impl Path {
    pub fn step<const N: usize>(&mut self, command: char, numbers: [f64; N]) -> &mut Path {
        self.0.push(command);
        for (index, number) in numbers.into_iter().enumerate() {
            let space = if index == 0 { "" } else { " " };
            write!(self.0, "{space}{}", Length(number)).expect("a string takes any text");
        }
        self
    }
}

/// Words as markup, with an estimate of their width.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Text {
    markup: String,
    pub width: f64,
}

impl Text {
    pub fn new(words: &str) -> Text {
        Text::default().then(words)
    }

    pub fn then(mut self, words: &str) -> Text {
        for c in words.chars() {
            match c {
                '&' => self.markup.push_str("&amp;"),
                '<' => self.markup.push_str("&lt;"),
                '>' => self.markup.push_str("&gt;"),
                '\t' | '\n' | '\r' => self.markup.push(' '),
                // XML has no way to write these.
                '\0'..' ' | '\u{fffe}' | '\u{ffff}' => {
                    self.markup.push(char::REPLACEMENT_CHARACTER)
                }
                _ => self.markup.push(c),
            }
            self.width += FONT_SIZE * width_in_ems(c);
        }
        self
    }

    /// Adds a superscript, which ends the text.
    pub fn raised(self, words: &str) -> Text {
        let Text { markup, width } = Text::new(words);
        let markup = format!(r#"{}<tspan dy="-5" font-size="10">{markup}</tspan>"#, self.markup);
        Text { markup, width: self.width + 0.8 * width }
    }

    #[cfg(test)]
    pub fn plain(&self) -> String {
        self.markup.replace(r#"<tspan dy="-5" font-size="10">"#, "^").replace("</tspan>", "")
    }
}

/// The viewer chooses the font, so these suit the widest of the usual ones.
fn width_in_ems(c: char) -> f64 {
    match c {
        ' ' | '.' | ',' | 'i' | 'j' | 'l' | 'f' | 't' | 'r' | '(' | ')' => 0.37,
        'm' | 'w' | 'M' | 'W' | '\u{2e80}'.. => 1.0,
        'A'..='Z' | '−' | '×' | '+' | '=' | '<' | '>' | '&' => 0.8,
        _ => 0.63,
    }
}
