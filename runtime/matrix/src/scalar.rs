//! What the algorithms need of an element, and a few operations on slices of them.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

use gobba_linalg::Kernels;
use num_complex::Complex64;

/// `f64` or `Complex64`. The `lapack` module relies on there being no other.
pub trait Scalar:
    sealed::Sealed
    + Kernels
    + Copy
    + Debug
    + PartialEq
    + Send
    + Sync
    + From<f64>
    + Into<Complex64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + MulAssign<f64>
{
    const COMPLEX: bool;
    const ZERO: Self;
    const ONE: Self;

    /// A float ignores `im`.
    fn from_parts(re: f64, im: f64) -> Self;
    fn re(self) -> f64;
    fn im(self) -> f64;
    fn magnitude(self) -> f64;
    /// `self / divisor`, without overflow on the way.
    fn over(self, divisor: Self) -> Self;

    #[inline]
    fn conj(self) -> Self {
        Self::from_parts(self.re(), -self.im())
    }

    /// A cheap stand-in for the magnitude, at most √2 times as large.
    #[inline]
    fn size(self) -> f64 {
        if Self::COMPLEX { self.re().abs() + self.im().abs() } else { self.re().abs() }
    }

    /// The number of magnitude 1 in the same direction, and 1 for zero.
    fn phase(self) -> Self {
        let magnitude = self.magnitude();
        match magnitude {
            0.0 => Self::ONE,
            // The magnitude of a subnormal complex has too few digits.
            ..f64::MIN_POSITIVE => (self * 1e100).phase(),
            _ => self / magnitude,
        }
    }
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for super::Complex64 {}
}

impl Scalar for f64 {
    const COMPLEX: bool = false;
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    #[inline]
    fn from_parts(re: f64, _: f64) -> f64 {
        re
    }

    #[inline]
    fn re(self) -> f64 {
        self
    }

    #[inline]
    fn im(self) -> f64 {
        0.0
    }

    #[inline]
    fn magnitude(self) -> f64 {
        self.abs()
    }

    #[inline]
    fn over(self, divisor: f64) -> f64 {
        self / divisor
    }
}

impl Scalar for Complex64 {
    const COMPLEX: bool = true;
    const ZERO: Complex64 = Complex64::new(0.0, 0.0);
    const ONE: Complex64 = Complex64::new(1.0, 0.0);

    #[inline]
    fn from_parts(re: f64, im: f64) -> Complex64 {
        Complex64::new(re, im)
    }

    #[inline]
    fn re(self) -> f64 {
        self.re
    }

    #[inline]
    fn im(self) -> f64 {
        self.im
    }

    #[inline]
    fn magnitude(self) -> f64 {
        self.re.hypot(self.im)
    }

    #[inline]
    fn over(self, divisor: Complex64) -> Complex64 {
        let scale = divisor.re.abs().max(divisor.im.abs());
        (self / scale) / (divisor / scale)
    }
}

/// The Euclidean norm, also where the squares would overflow or vanish.
pub fn norm<T: Scalar>(values: &[T]) -> f64 {
    let plain = sum_of_squares(values, 1.0);
    if (1e-270..1e300).contains(&plain) || plain.is_nan() {
        return plain.sqrt();
    }
    let scale = if plain < 1.0 { 2f64.powi(600) } else { 2f64.powi(-600) };
    sum_of_squares(values, scale).sqrt() / scale
}

fn sum_of_squares<T: Scalar>(values: &[T], scale: f64) -> f64 {
    let square = |x: T| {
        let x = x * scale;
        (x.conj() * x).re()
    };
    let mut lanes = [0.0; 8];
    let (chunks, rest) = values.as_chunks::<8>();
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, &x)| *lane += square(x));
    }
    lanes.into_iter().chain(rest.iter().map(|&x| square(x))).sum()
}

/// `aᴴ · b`.
pub fn inner_product<T: Scalar>(a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(T::ZERO, |sum, (&a, &b)| sum + a.conj() * b)
}

/// `target -= factor · source`.
pub fn subtract_multiple<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    target.iter_mut().zip(source).for_each(|(target, &source)| *target -= factor * source);
}

/// Turns a unit vector so that its first large element is real and positive, and gives the factor
/// that did it. Eigenvectors and singular vectors are only defined up to such a factor.
pub fn fix_phase<T: Scalar>(vector: &mut [T]) -> T {
    // No simple fraction, so that rounding does not decide between elements in a simple ratio.
    const LARGE: f64 = 0.873_1;
    let square = |x: &T| (x.conj() * *x).re();
    let threshold = LARGE * vector.iter().map(square).fold(0.0, f64::max);
    let Some(anchor) = vector.iter().position(|x| square(x) >= threshold) else { return T::ONE };
    let factor = vector[anchor].phase().conj();
    turn(vector, factor);
    vector[anchor] = T::from(vector[anchor].re());
    factor
}

/// Multiplies by a factor of magnitude 1, and leaves no negative zero.
pub fn turn<T: Scalar>(vector: &mut [T], factor: T) {
    vector.iter_mut().for_each(|x| *x = *x * factor + T::ZERO);
}

/// A fixed sequence between -1 and 1 that has no pattern in common with any likely matrix.
#[inline]
pub fn noise(index: usize) -> f64 {
    let mix = |x: u64| (x ^ x >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(index as u64 + 1))) as i64 as f64 / 2f64.powi(63)
}
