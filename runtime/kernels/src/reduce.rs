//! Reductions, in the one order of summation.
//!
//! Up to [`BLOCK`] terms are dealt into [`LANES`] running sums for as long as whole rounds remain.
//! The sums are folded in halves, and the terms left over are added from left to right. So fewer
//! than `LANES` terms are simply added to `0.` in order. A longer run is cut into blocks, whose
//! sums are summed by the same rule.

use std::ops::Range;

use gobba_number::{BigInt, Complex64, Number};

use crate::unit::widest;
use crate::{BLOCK, Dense, Kind, Slice};

pub const LANES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Sum,
    Product,
    Min,
    Max,
    Norm,
    /// The only one that takes two operands. Neither is conjugated.
    Dot,
    Mean,
    Any,
    All,
}

/// What a reduction makes of one block, or of them all.
#[derive(Clone, Debug, PartialEq)]
pub enum Total {
    Bool(bool),
    Number(Number),
}

/// A reduction of one block.
#[derive(Clone, Debug)]
pub(crate) struct Partial {
    total: Total,
    /// For a norm, `total` is the sum of the squares of the elements times [`RESCALE`] to this power.
    scaling: i32,
}

impl Reduction {
    /// What the operands, whose common type is `kind`, must be raised to. Nothing if they do not fit.
    #[inline]
    pub fn operand_kind(self, kind: Kind) -> Option<Kind> {
        match (self, kind) {
            (Reduction::Any | Reduction::All, Kind::Bool) => Some(kind),
            (Reduction::Any | Reduction::All, _) | (_, Kind::Bool) => None,
            (Reduction::Min | Reduction::Max, Kind::Complex) => None,
            (Reduction::Norm | Reduction::Mean, _) => Some(kind.max(Kind::Float)),
            _ => Some(kind),
        }
    }

    /// Reduces one block. `b` matters only to `Dot`. `Min`, `Max` and `Mean` need an element.
    pub fn of_block(self, a: Slice, b: Slice) -> Total {
        let partial = self.partial(a, b);
        match self {
            Reduction::Norm | Reduction::Mean => self.combine(&[partial], a.len()),
            _ => partial.total,
        }
    }

    pub(crate) fn partial(self, a: Slice, b: Slice) -> Partial {
        use Reduction::*;
        let number = match (self, a) {
            (Any, Slice::Bools(a)) => return Total::Bool(a.contains(&true)).into(),
            (All, Slice::Bools(a)) => return Total::Bool(!a.contains(&false)).into(),
            (Norm, Slice::Floats(a)) => return squares(a, square),
            (Norm, Slice::Complexes(a)) => return squares(a, |z, scale| (z * scale).norm_sqr()),
            (Sum, Slice::Ints(a)) => wide_int(a.iter().map(|&n| i128::from(n)).sum()),
            (Sum | Mean, Slice::Floats(a)) => sum(a).into(),
            (Sum | Mean, Slice::Complexes(a)) => sum_complexes(a, a, |z, _| z).into(),
            (Dot, Slice::Ints(a)) => dot_ints(a, Dense::of_slice(b)),
            (Dot, Slice::Floats(a)) => dot(a, Dense::of_slice(b)).into(),
            (Dot, Slice::Complexes(a)) => sum_complexes(a, Dense::of_slice(b), |z, w| z * w).into(),
            (Product, _) => multiply_on(Number::Int(1), a),
            (Min, Slice::Ints(a)) => extreme(a, |x, y| x < y).into(),
            (Max, Slice::Ints(a)) => extreme(a, |x, y| x > y).into(),
            (Min, Slice::Floats(a)) => first_like(a, extreme(a, |x, y| x < y || x.is_nan())).into(),
            (Max, Slice::Floats(a)) => first_like(a, extreme(a, |x, y| x > y || x.is_nan())).into(),
            _ => unreachable!("the operands do not have the reduction's type"),
        };
        Total::Number(number).into()
    }

    /// Joins the blocks of `count` elements in all. There is at least one block.
    pub(crate) fn combine(self, partials: &[Partial], count: usize) -> Total {
        use Reduction::*;
        let numbers = || partials.iter().map(Partial::number);
        let number = match (self, &partials[0].total) {
            (_, Total::Bool(_)) => {
                let meets = |wanted| partials.iter().any(|p| p.total == Total::Bool(wanted));
                return Total::Bool(if self == Any { meets(true) } else { !meets(false) });
            }
            (Norm, _) => root_of_squares(partials).into(),
            (Min | Max, Total::Number(Number::Int(_))) => {
                let ints: Vec<i64> = numbers().filter_map(small_int).collect();
                return self.partial(Slice::Ints(&ints), Slice::Ints(&[])).total;
            }
            (Min | Max, _) => {
                let floats: Vec<f64> = numbers().map(|x| x.to_complex().re).collect();
                return self.partial(Slice::Floats(&floats), Slice::Floats(&[])).total;
            }
            (Product, _) => product_in_halves(partials),
            (_, Total::Number(Number::Int(_) | Number::Big(_))) => {
                numbers().fold(Number::Int(0), |total, n| gobba_number::add(&total, n))
            }
            (_, Total::Number(first)) => {
                let part = |of: fn(Complex64) -> f64| {
                    let total = sum_with(partials, |partial| of(partial.number().to_complex()));
                    if self == Mean { total / count as f64 } else { total }
                };
                match first {
                    Number::Float(_) => part(|z| z.re).into(),
                    _ => Complex64::new(part(|z| z.re), part(|z| z.im)).into(),
                }
            }
        };
        Total::Number(number)
    }
}

impl From<Total> for Partial {
    fn from(total: Total) -> Partial {
        Partial { total, scaling: 0 }
    }
}

impl Partial {
    fn number(&self) -> &Number {
        match &self.total {
            Total::Number(number) => number,
            Total::Bool(_) => unreachable!("the blocks of one reduction have one type"),
        }
    }
}

fn small_int(number: &Number) -> Option<i64> {
    if let Number::Int(n) = number { Some(*n) } else { None }
}

fn wide_int(n: i128) -> Number {
    i64::try_from(n).map_or_else(|_| BigInt::from(n).into(), Number::Int)
}

#[inline]
pub fn sum(a: &[f64]) -> f64 {
    sum_terms(a, a, |x, _| x)
}

/// The slices must be equally long.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_terms(a, b, |x, y| x * y)
}

/// The Euclidean norm. It overflows or underflows only if the result does.
pub fn norm(a: &[f64]) -> f64 {
    let partial = |block| Reduction::Norm.partial(Slice::Floats(block), Slice::Floats(block));
    if a.len() <= BLOCK {
        let (total, scaling) = scaled_squares(a, square);
        return if scaling == 0 { total.sqrt() } else { total.sqrt() / RESCALE.powi(scaling) };
    }
    root_of_squares(&a.chunks(BLOCK).map(partial).collect::<Vec<_>>())
}

/// The sum of `term` over the pairs of two equally long slices.
#[inline(always)]
pub(crate) fn sum_terms<T: Copy>(a: &[T], b: &[T], term: impl Fn(T, T) -> f64 + Copy) -> f64 {
    if a.len() < LANES {
        return a.iter().zip(b).fold(0.0, |total, (&x, &y)| total + term(x, y));
    }
    sum_blocks(a.len(), &|range| {
        widest(
            #[inline(always)]
            || sum_block(&a[range.clone()], &b[range], term),
        )
    })
}

fn sum_blocks(count: usize, block: &dyn Fn(Range<usize>) -> f64) -> f64 {
    if count <= BLOCK {
        return block(0..count);
    }
    sum(&blocks(0..count).map(block).collect::<Vec<_>>())
}

pub(crate) fn blocks(all: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    all.clone().step_by(BLOCK).map(move |start| start..all.end.min(start + BLOCK))
}

#[inline(always)]
fn sum_block<T: Copy>(a: &[T], b: &[T], term: impl Fn(T, T) -> f64) -> f64 {
    let ((a_rounds, a_rest), (b_rounds, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut lanes = [0.0; LANES];
    for (xs, ys) in a_rounds.iter().zip(b_rounds) {
        for lane in 0..LANES {
            lanes[lane] += term(xs[lane], ys[lane]);
        }
    }
    a_rest.iter().zip(b_rest).fold(fold_lanes(lanes), |total, (&x, &y)| total + term(x, y))
}

/// Kept apart from the loop, which the compiler would otherwise narrow to suit these last additions.
#[inline(never)]
fn fold_lanes(mut lanes: [f64; LANES]) -> f64 {
    let mut width = LANES / 2;
    while width > 0 {
        for lane in 0..width {
            lanes[lane] += lanes[lane + width];
        }
        width /= 2;
    }
    lanes[0]
}

fn sum_with(partials: &[Partial], term: impl Fn(&Partial) -> f64) -> f64 {
    match partials {
        [only] => term(only),
        _ => sum(&partials.iter().map(term).collect::<Vec<_>>()),
    }
}

#[inline(always)]
fn sum_complexes(
    a: &[Complex64],
    b: &[Complex64],
    term: impl Fn(Complex64, Complex64) -> Complex64 + Copy,
) -> Complex64 {
    Complex64::new(sum_terms(a, b, |z, w| term(z, w).re), sum_terms(a, b, |z, w| term(z, w).im))
}

fn dot_ints(a: &[i64], b: &[i64]) -> Number {
    let products = || a.iter().zip(b).map(|(&x, &y)| i128::from(x) * i128::from(y));
    match products().try_fold(0, i128::checked_add) {
        Some(total) => wide_int(total),
        None => products().map(BigInt::from).sum::<BigInt>().into(),
    }
}

/// Multiplies from left to right. Starting a block afresh could overflow where the whole does not.
pub(crate) fn multiply_on(start: Number, factors: Slice) -> Number {
    match (factors, &start) {
        (Slice::Ints(a), _) => a.iter().fold(start, |p, &n| gobba_number::multiply(&p, &n.into())),
        (Slice::Floats(a), _) => a.iter().fold(start.to_complex().re, |p, x| p * x).into(),
        // A leading `1 :+ 0` would turn an infinite factor into NaN.
        (Slice::Complexes([first, rest @ ..]), Number::Int(1)) => {
            multiply_on((*first).into(), Slice::Complexes(rest))
        }
        (Slice::Complexes(a), _) => a.iter().fold(start.to_complex(), |p, z| p * z).into(),
        (Slice::Bools(_), _) => unreachable!("booleans have no product"),
    }
}

/// Big ints multiply fastest when they are of like size.
fn product_in_halves(partials: &[Partial]) -> Number {
    match partials.split_at(partials.len() / 2) {
        ([], last) => last[0].number().clone(),
        (a, b) => gobba_number::multiply(&product_in_halves(a), &product_in_halves(b)),
    }
}

/// A sum of squares that lies here has lost nothing to overflow or underflow.
pub const PLAIN_SQUARES: Range<f64> = 1e-290..1e290;

/// 2 to the 600th. One step of it brings the square of any float into range.
const RESCALE: f64 = f64::from_bits((1023 + 600) << 52);

#[inline(always)]
fn square(x: f64, scale: f64) -> f64 {
    (x * scale) * (x * scale)
}

#[inline(always)]
fn squares<T: Copy>(a: &[T], square: impl Fn(T, f64) -> f64 + Copy) -> Partial {
    let (total, scaling) = scaled_squares(a, square);
    Partial { total: Total::Number(total.into()), scaling }
}

#[inline(always)]
fn scaled_squares<T: Copy>(a: &[T], square: impl Fn(T, f64) -> f64 + Copy) -> (f64, i32) {
    let scaled = |scaling| {
        let scale = RESCALE.powi(scaling);
        sum_terms(a, a, move |x, _| square(x, scale))
    };
    match sum_terms(a, a, |x, _| square(x, 1.0)) {
        total if total < PLAIN_SQUARES.start => (scaled(1), 1),
        total if total >= PLAIN_SQUARES.end => (scaled(-1), -1),
        total => (total, 0),
    }
}

fn root_of_squares(partials: &[Partial]) -> f64 {
    let scaling = partials.iter().map(|partial| partial.scaling).min().unwrap_or(0);
    let total = sum_with(partials, |partial| {
        let sum = partial.number().to_complex().re;
        (scaling..partial.scaling).fold(sum, |sum, _| sum / RESCALE / RESCALE)
    });
    total.sqrt() / RESCALE.powi(scaling)
}

/// At least the greatest magnitude, and at most twice that or 1.
pub fn magnitude_bound(a: &[i64]) -> f64 {
    let bits = widest(
        #[inline(always)]
        || a.iter().fold(0, |bits, n| bits | (n ^ n >> 63)),
    );
    bits as f64 + 1.0
}

/// An element that none `beats`, though not always the first such.
#[inline(always)]
fn extreme<T: Copy>(a: &[T], beats: impl Fn(T, T) -> bool + Copy) -> T {
    let better = move |best: T, x: T| if beats(x, best) { x } else { best };
    let (rounds, rest) = a.as_chunks::<LANES>();
    let best = rest.iter().copied().fold(a[0], better);
    if rounds.is_empty() {
        return best;
    }
    let lanes = widest(
        #[inline(always)]
        || {
            let mut lanes = [best; LANES];
            for round in rounds {
                for lane in 0..LANES {
                    lanes[lane] = better(lanes[lane], round[lane]);
                }
            }
            lanes
        },
    );
    lanes.into_iter().fold(best, better)
}

/// The first element that equals `x`. Only the sign of a zero can tell them apart.
fn first_like(a: &[f64], x: f64) -> f64 {
    if x == 0.0 { a.iter().copied().find(|&y| y == 0.0).unwrap_or(x) } else { x }
}

/// The index of the first element that none `beats`, or of the first NaN. There must be an element.
#[inline(always)]
pub fn position_of_extreme<T: Copy + PartialOrd>(
    a: &[T],
    beats: impl Fn(T, T) -> bool + Copy,
) -> usize {
    let is_nan = |x: T| x.partial_cmp(&x).is_none();
    let (mut best, mut position, mut met_nan) = (a[0], 0, false);
    if a.len() < LANES {
        for (index, &x) in a.iter().enumerate() {
            // A branch here would be mispredicted as often as not.
            position = std::hint::select_unpredictable(beats(x, best), index, position);
            best = if beats(x, best) { x } else { best };
            met_nan |= is_nan(x);
        }
    } else {
        for (index, block) in a.chunks(BLOCK).enumerate() {
            let x = extreme(block, move |x, y| beats(x, y) || is_nan(x));
            if beats(x, best) {
                (best, position) = (x, index * BLOCK);
            }
            met_nan |= is_nan(x);
        }
        position += a[position..].iter().position(|&x| x == best).unwrap_or(0);
    }
    if met_nan { a.iter().position(|&x| is_nan(x)).unwrap_or(0) } else { position }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::unit::on_each_unit;

    fn wavy(count: usize) -> Vec<f64> {
        (0..count).map(|i| (i as f64).sin() * 10f64.powi(i as i32 % 7)).collect()
    }

    /// The order that the module's header describes.
    fn described_sum(a: &[f64]) -> f64 {
        if a.len() > BLOCK {
            return described_sum(&a.chunks(BLOCK).map(described_sum).collect::<Vec<_>>());
        }
        let (dealt, rest) = a.split_at(a.len() / LANES * LANES);
        let lane = |k| dealt.iter().skip(k).step_by(LANES).fold(0.0, |total, x| total + x);
        let mut sums: Vec<f64> = (0..LANES).map(lane).collect();
        while sums.len() > 1 {
            let back = sums.split_off(sums.len() / 2);
            sums.iter_mut().zip(back).for_each(|(x, y)| *x += y);
        }
        rest.iter().fold(sums[0], |total, x| total + x)
    }

    #[test]
    fn every_unit_sums_in_the_described_order() {
        for count in [0, 1, 15, 16, 17, 1023, 1024, 1025, 40_000, BLOCK * BLOCK + 5] {
            let a = wavy(count);
            let expected = described_sum(&a).to_bits();
            on_each_unit(|| assert_eq!(sum(&a).to_bits(), expected, "{count} terms"));
        }
    }

    #[test]
    fn norms_survive_extreme_scales() {
        for scale in [2f64.powi(-1000), 1.0, 2f64.powi(1000)] {
            assert_eq!(norm(&vec![scale; 2500]), 50.0 * scale);
        }
        assert_eq!(norm(&[vec![1e-200; BLOCK], vec![1.0; BLOCK], vec![-1e200]].concat()), 1e200);
        assert_eq!(norm(&[]), 0.0);
    }

    #[test]
    fn the_first_extreme_or_nan_is_found_at_any_length() {
        for count in [9, 100, 3000] {
            let mut a = vec![1.0; count];
            (a[count - 5], a[count - 2]) = (0.0, -0.0);
            on_each_unit(|| assert_eq!(position_of_extreme(&a, |x, y| x < y), count - 5));
            assert_eq!(position_of_extreme(&a, |x, y| x > y), 0);
            (a[count - 3], a[count - 1]) = (f64::NAN, f64::NAN);
            on_each_unit(|| assert_eq!(position_of_extreme(&a, |x, y| x < y), count - 3));
        }
    }
}
