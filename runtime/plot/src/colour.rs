//! Colours that stay apart in print and for colour-blind readers.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 3]);

const fn hex(code: u32) -> Colour {
    Colour([(code >> 16) as u8, (code >> 8) as u8, code as u8])
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// Okabe and Ito's palette, less its yellow.
const SERIES: [Colour; 7] = [
    hex(0x0072b2),
    hex(0xd55e00),
    hex(0x009e73),
    hex(0xcc79a7),
    hex(0xe69f00),
    hex(0x56b4e9),
    hex(0x000000),
];

/// Even steps along the viridis scale.
pub const SCALE: [Colour; 9] = [
    hex(0x440154),
    hex(0x472d7b),
    hex(0x3b528b),
    hex(0x2c728e),
    hex(0x21918c),
    hex(0x28ae80),
    hex(0x5ec962),
    hex(0xaddc30),
    hex(0xfde725),
];

/// How one series is told from the others.
#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    /// A `stroke-dasharray`.
    pub dashes: &'static str,
}

impl Pen {
    /// When the colours run out, they come round again with dashes.
    pub fn nth(index: usize) -> Pen {
        let dashes = ["none", "6 4", "1 4"][index / SERIES.len() % 3];
        Pen { colour: SERIES[index % SERIES.len()], dashes }
    }
}

/// The colour at `fraction`, from 0 to 1, of the way along [`SCALE`].
pub fn shade(fraction: f64) -> Colour {
    let place = fraction.clamp(0.0, 1.0) * (SCALE.len() - 1) as f64;
    let step = (place as usize).min(SCALE.len() - 2);
    let (Colour(from), Colour(to), part) = (SCALE[step], SCALE[step + 1], place - step as f64);
    let mix =
        |k: usize| (f64::from(from[k]) * (1.0 - part) + f64::from(to[k]) * part).round() as u8;
    Colour(std::array::from_fn(mix))
}
