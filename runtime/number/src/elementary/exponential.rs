//! The exponential, the logarithms and the hyperbolic functions.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

use super::pair::{Pair, leading};
use super::{Elementary, ROUNDER, polynomial, reciprocal_factorials};

/// `high` has 40 bits, so its product with any exponent is exact.
const LN_2: Pair = Pair { high: 0.693_147_180_559_208_2, low: 7.371_002_565_167_799e-13 };
/// `high` has 26 bits in these two.
const OVER_LN_2: Pair = Pair { high: 1.442_695_021_629_333_5, low: 1.925_962_991_126_617_5e-8 };
const OVER_LN_10: Pair = Pair { high: 0.434_294_477_105_140_7, low: 4.798_111_141_615_973e-9 };

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// Within this, neither an exponential nor its reciprocal leaves the normal floats.
const MODERATE: f64 = 700.0;

/// Writes e^x as `scale * (1 + rest)`, where `scale` is a power of two.
#[inline(always)]
fn split_exponential(x: f64) -> (f64, Pair) {
    const SERIES: [f64; 12] = reciprocal_factorials(3, 1, 1.0);
    let shifted = x * LOG2_E + ROUNDER;
    let doublings = shifted - ROUNDER;
    let r = Pair::sum(x - doublings * LN_2.high, -doublings * LN_2.low);
    let square = r.high * r.high;
    let tail = square * r.high * polynomial(r.high, &SERIES) + r.low * (1.0 + r.high);
    let scale = f64::from_bits((shifted.to_bits() << FRACTION_BITS).wrapping_add(1f64.to_bits()));
    (scale, Pair::sum(r.high, 0.5 * square).plus_small(tail))
}

/// e^x - 1, normalised, for an `x` that is not negative.
#[inline(always)]
fn exponential_less_one(x: f64) -> Pair {
    let (scale, rest) = split_exponential(x);
    let whole = Pair::sum(scale, -1.0);
    Pair::sum(whole.high, scale * rest.high).plus_small(scale * rest.low + whole.low).normalised()
}

/// `pair + n`, normalised, for `n` of 1 or 2 and a pair that is not negative.
#[inline(always)]
fn plus_whole(pair: Pair, n: f64) -> Pair {
    let (larger, smaller) = if pair.high > n { (pair.high, n) } else { (n, pair.high) };
    Pair::sum(larger, smaller).plus_small(pair.low)
}

pub struct Exp;

impl Elementary for Exp {
    #[inline(always)]
    fn is_usual(x: f64) -> bool {
        // Bell curves have long tails of zeros, which should not leave the vector unit.
        (x.abs() < MODERATE) | (x < -746.0)
    }

    #[inline(always)]
    fn usual(x: f64) -> f64 {
        let (scale, rest) = split_exponential(x);
        let result = Pair::sum(1.0, rest.high).plus_small(rest.low).rounded();
        if x < -MODERATE { 0.0 } else { result * scale }
    }

    fn unusual(x: f64) -> f64 {
        x.exp()
    }
}

pub struct Sinh;

impl Elementary for Sinh {
    #[inline(always)]
    fn is_usual(x: f64) -> bool {
        x.abs() < MODERATE
    }

    #[inline(always)]
    fn usual(x: f64) -> f64 {
        let grown = exponential_less_one(x.abs());
        let shrunk = grown.over(plus_whole(grown, 1.0));
        let twice = Pair::sum(grown.high, shrunk.high).plus_small(grown.low + shrunk.low);
        (0.5 * twice.rounded()).copysign(x)
    }

    fn unusual(x: f64) -> f64 {
        x.sinh()
    }
}

pub struct Cosh;

impl Elementary for Cosh {
    #[inline(always)]
    fn is_usual(x: f64) -> bool {
        x.abs() < MODERATE
    }

    #[inline(always)]
    fn usual(x: f64) -> f64 {
        let grown = plus_whole(exponential_less_one(x.abs()), 1.0);
        let shrunk = Pair { high: 1.0, low: 0.0 }.over(grown);
        0.5 * Pair::sum(grown.high, shrunk.high).plus_small(grown.low + shrunk.low).rounded()
    }

    fn unusual(x: f64) -> f64 {
        x.cosh()
    }
}

pub struct Tanh;

impl Elementary for Tanh {
    #[inline(always)]
    fn is_usual(x: f64) -> bool {
        !x.is_nan()
    }

    #[inline(always)]
    fn usual(x: f64) -> f64 {
        // From 20 on, the result rounds to 1.
        let grown = exponential_less_one(2.0 * if x.abs() < 20.0 { x.abs() } else { 20.0 });
        grown.over(plus_whole(grown, 2.0)).rounded().copysign(x)
    }

    fn unusual(x: f64) -> f64 {
        x
    }
}

/// Writes a positive normal float as `2^exponent * m`, with `m` near 1. Gives the exponent and ln m.
#[inline(always)]
fn split_logarithm(x: f64) -> (f64, Pair) {
    const SERIES: [f64; 11] = {
        let (mut terms, mut index) = ([0.0; 11], 0);
        while index < terms.len() {
            terms[index] = 2.0 / (2 * index + 3) as f64;
            index += 1;
        }
        terms
    };
    const BIAS: u64 = 1f64.to_bits() >> FRACTION_BITS;
    let biased =
        x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> FRACTION_BITS;
    let exponent = f64::from_bits(ROUNDER.to_bits() | biased) - (ROUNDER + BIAS as f64);
    let f =
        f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(BIAS) << FRACTION_BITS)) - 1.0;

    // ln (1 + f) is 2 atanh s. With 2 s = f - f²/2 + s f²/2, the large terms need no division.
    let s = f / (2.0 + f);
    let tail = s * (0.5 * f * f + s * s * polynomial(s * s, &SERIES));
    let short = leading(f, 26);
    let rest_of_half_square = 0.5 * (f - short) * (f + short);
    (exponent, Pair::sum(f, -0.5 * short * short).plus_small(tail - rest_of_half_square))
}

#[inline(always)]
fn natural_logarithm(x: f64) -> Pair {
    let (exponent, rest) = split_logarithm(x);
    Pair::sum(exponent * LN_2.high, rest.high).plus_small(rest.low + exponent * LN_2.low)
}

/// The constant's `high` must be short.
#[inline(always)]
fn times_constant(pair: Pair, constant: Pair) -> Pair {
    let short = pair.normalised().shortened();
    let low = short.low * constant.high + short.rounded() * constant.low;
    Pair { high: short.high * constant.high, low }
}

macro_rules! logarithm {
    ($name:ident, $unusual:path, |$x:ident| $usual:expr) => {
        pub struct $name;

        impl Elementary for $name {
            #[inline(always)]
            fn is_usual(x: f64) -> bool {
                (f64::MIN_POSITIVE..=f64::MAX).contains(&x)
            }

            #[inline(always)]
            fn usual($x: f64) -> f64 {
                $usual
            }

            fn unusual(x: f64) -> f64 {
                $unusual(x)
            }
        }
    };
}

logarithm!(Log, f64::ln, |x| natural_logarithm(x).rounded());
logarithm!(Log10, f64::log10, |x| times_constant(natural_logarithm(x), OVER_LN_10).rounded());
logarithm!(Log2, f64::log2, |x| {
    let (exponent, rest) = split_logarithm(x);
    let rest = times_constant(rest, OVER_LN_2);
    Pair::sum(exponent, rest.high).plus_small(rest.low).rounded()
});
