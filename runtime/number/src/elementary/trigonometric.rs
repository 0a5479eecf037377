//! The sine, the cosine and the tangent.

use std::f64::consts::FRAC_2_PI;

use super::pair::{Pair, leading};
use super::{Elementary, ROUNDER, polynomial, reciprocal_factorials};

/// Their sum is a quarter turn. The first three have 30 bits each.
const QUARTER_TURN: [f64; 4] = [
    1.570_796_325_802_803,
    9.920_935_791_635_221e-10,
    5.170_182_978_890_25e-19,
    2.903_855_973_979_360_5e-28,
];

/// Below this there are fewer than 2^23 quarter turns, whose products with those three are exact.
const MODERATE: f64 = 1.3e7;

/// Takes whole quarter turns out of an angle. Their number is in the low bits of the first result.
#[inline(always)]
fn reduce(angle: f64) -> (u64, Pair) {
    let shifted = angle * FRAC_2_PI + ROUNDER;
    let back = ROUNDER - shifted;
    let coarse = Pair::sum(angle + back * QUARTER_TURN[0], back * QUARTER_TURN[1]);
    let fine = Pair::sum(coarse.high, back * QUARTER_TURN[2]);
    (shifted.to_bits(), fine.plus_small(coarse.low + back * QUARTER_TURN[3]).normalised())
}

/// For at most an eighth of a turn.
#[inline(always)]
fn sine(Pair { high: r, low }: Pair) -> Pair {
    const SERIES: [f64; 7] = reciprocal_factorials(5, 2, -1.0);
    const SIXTH: f64 = leading(1.0 / 6.0, 14);
    const REST_OF_SIXTH: f64 = (1.0 - 6.0 * SIXTH) / 6.0;
    let (square, short) = (r * r, leading(r, 13));
    let rest_of_cube = (r - short) * (square + short * (r + short));
    let tail = r * square * (square * polynomial(square, &SERIES) - REST_OF_SIXTH);
    let corrections = low * (1.0 - 0.5 * square) - SIXTH * rest_of_cube;
    Pair::sum(r, short * short * (short * -SIXTH)).plus_small(corrections).plus_small(tail)
}

/// For at most an eighth of a turn.
#[inline(always)]
fn cosine(Pair { high: r, low }: Pair) -> Pair {
    const SERIES: [f64; 8] = reciprocal_factorials(4, 2, -1.0);
    let (square, short) = (r * r, leading(r, 13));
    let tail = square * square * polynomial(square, &SERIES);
    let corrections = 0.5 * (short - r) * (r + short) - low * r;
    Pair::sum(1.0, -0.5 * (short * short)).plus_small(corrections).plus_small(tail)
}

/// Flips the sign of `x` if the top bit of `flip` is set.
#[inline(always)]
fn flipped(x: f64, flip: u64) -> f64 {
    f64::from_bits(x.to_bits() ^ flip & 1 << 63)
}

#[inline(always)]
fn sine_after(quarter_turns: u64, rest: Pair) -> f64 {
    let size = if quarter_turns & 1 == 0 { sine(rest).rounded() } else { cosine(rest).rounded() };
    flipped(size, quarter_turns << 62)
}

macro_rules! circular {
    ($name:ident, $unusual:path, |$x:ident, $quarter_turns:ident, $rest:ident| $usual:expr) => {
        pub struct $name;

        impl Elementary for $name {
            #[inline(always)]
            fn is_usual(x: f64) -> bool {
                x.abs() < MODERATE
            }

            #[inline(always)]
            fn usual($x: f64) -> f64 {
                let ($quarter_turns, $rest) = reduce($x.abs());
                $usual
            }

            fn unusual(x: f64) -> f64 {
                $unusual(x)
            }
        }
    };
}

circular!(Sin, f64::sin, |x, turns, rest| flipped(sine_after(turns, rest), x.to_bits()));
circular!(Cos, f64::cos, |x, turns, rest| sine_after(turns.wrapping_add(1), rest));
circular!(Tan, f64::tan, |x, turns, rest| {
    let (sine, cosine) = (sine(rest).normalised(), cosine(rest).normalised());
    let (above, below) = if turns & 1 == 0 { (sine, cosine) } else { (cosine, sine) };
    flipped(above.over(below).rounded(), x.to_bits() ^ turns << 63)
});
