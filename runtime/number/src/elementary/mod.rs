//! The commonest transcendental functions, written so that a loop over them vectorises.
//!
//! They use no table, no branch that cannot become a select, and no fused multiply-add. So one
//! number and a whole vector get the same bits, on any CPU. Each sums a Taylor series, and carries
//! its leading terms in two floats so that little but the last rounding is lost.

mod exponential;
mod pair;
mod trigonometric;

pub use exponential::{Cosh, Exp, Log, Log2, Log10, Sinh, Tanh};
pub use trigonometric::{Cos, Sin, Tan};

pub trait Elementary {
    /// Whether [`Elementary::usual`] is right for `x`.
    fn is_usual(x: f64) -> bool;
    /// Safe to call on any float.
    fn usual(x: f64) -> f64;
    fn unusual(x: f64) -> f64;

    #[inline]
    fn of(x: f64) -> f64 {
        if Self::is_usual(x) { Self::usual(x) } else { Self::unusual(x) }
    }
}

/// Adding this to a float of less than 2^51 rounds it to a whole number, and leaves that number in
/// the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// `1 / first!`, and then every `step`th reciprocal factorial, each `sign` times the one before.
const fn reciprocal_factorials<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut terms = [0.0; N];
    let (mut factorial, mut n, mut index, mut numerator) = (1.0, 1, 0, 1.0);
    while index < N {
        while n < first + index * step {
            n += 1;
            factorial *= n as f64;
        }
        terms[index] = numerator / factorial;
        numerator *= sign;
        index += 1;
    }
    terms
}

/// Neighbouring terms are paired, which halves the chain of operations that wait on each other.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    let pair = |i: usize| match coefficients.get(i + 1) {
        Some(next) => coefficients[i] + next * x,
        None => coefficients[i],
    };
    let (square, mut index) = (x * x, (N - 1) / 2 * 2);
    let mut sum = pair(index);
    while index > 0 {
        index -= 2;
        sum = sum * square + pair(index);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Everyday numbers, and floats of every size and both signs.
    fn samples() -> impl Iterator<Item = f64> {
        let special = [0.0, -0.0, 1.0, 5e-324, 709.78, -745.1, f64::MAX, f64::INFINITY, f64::NAN];
        let near_axes = (1..2000).map(|k| f64::from(k * k) * std::f64::consts::FRAC_PI_2);
        let everyday = (-40_000..40_000).map(|i| f64::from(i) * 0.001_003);
        let any = (0..80_000u64).map(|i| f64::from_bits(i.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        special.into_iter().flat_map(|x| [x, -x]).chain(near_axes).chain(everyday).chain(any)
    }

    fn agrees<F: Elementary>(reference: fn(f64) -> f64, steps: u64) {
        for x in samples() {
            let (got, wanted) = (F::of(x), reference(x));
            let close = got.to_bits().abs_diff(wanted.to_bits()) <= steps;
            assert!(close || (got.is_nan() && wanted.is_nan()), "{x:e}: {got:e}, not {wanted:e}");
        }
    }

    #[test]
    fn each_lies_next_to_the_result_of_the_system_library() {
        agrees::<Exp>(f64::exp, 1);
        agrees::<Log>(f64::ln, 1);
        agrees::<Log2>(f64::log2, 1);
        agrees::<Sin>(f64::sin, 1);
        agrees::<Cos>(f64::cos, 1);
        agrees::<Tan>(f64::tan, 1);
        // The system's own error is up to two steps here.
        agrees::<Log10>(f64::log10, 2);
        agrees::<Sinh>(f64::sinh, 2);
        agrees::<Cosh>(f64::cosh, 2);
        agrees::<Tanh>(f64::tanh, 3);
    }

    #[test]
    fn well_known_values_are_exact() {
        assert_eq!(Exp::of(1.0), std::f64::consts::E);
        assert_eq!(Log::of(std::f64::consts::E), 1.0);
        assert_eq!(Sin::of(std::f64::consts::FRAC_PI_2), 1.0);
        assert_eq!(Cos::of(std::f64::consts::PI), -1.0);
        assert!((0..23).all(|n| Log10::of(10f64.powi(n)) == f64::from(n)));
        assert!((-1000..1000).all(|n| Log2::of(2f64.powi(n)) == f64::from(n)));
    }
}
