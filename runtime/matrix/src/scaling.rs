//! Scale factors that bring a matrix near 1, so that nothing overflows or vanishes later.
//!
//! Every factor is a power of two, so applying it and undoing it are exact. Finding a factor also
//! checks that the elements are finite.

use crate::dense::{View, filled};
use crate::error::{Error, Result};
use crate::scalar::Scalar;

/// The stored exponent of 1.
const BIAS: i32 = 1023;
/// The stored exponent of infinities and NaN.
const NOT_FINITE: i32 = 2047;

#[inline]
fn stored_exponent<T: Scalar>(x: T) -> i32 {
    let of = |part: f64| (part.to_bits() >> 52) as i32 & NOT_FINITE;
    of(x.re()).max(of(x.im()))
}

fn largest_exponent<T: Scalar>(values: &[T]) -> Result<i32> {
    match values.iter().fold(0, |largest, &x| largest.max(stored_exponent(x))) {
        NOT_FINITE => Err(Error::NotFinite),
        largest => Ok(largest),
    }
}

/// What brings a number with this stored exponent between 1 and 2, or as near as a factor can
/// whose reciprocal is a normal float too.
fn factor_for(stored_exponent: i32) -> f64 {
    f64::from_bits(((2 * BIAS - stored_exponent.clamp(1, 2 * BIAS - 1)) as u64) << 52)
}

pub fn require_finite<T: Scalar>(a: View<T>) -> Result<()> {
    largest_exponent(a.elements).map(drop)
}

/// One factor for all the values.
pub fn overall<T: Scalar>(values: &[T]) -> Result<f64> {
    largest_exponent(values).map(factor_for)
}

/// A factor for each column.
pub fn by_column<T: Scalar>(a: View<T>) -> Result<Vec<f64>> {
    let mut exponents = filled(a.cols, 0)?;
    a.each_row().for_each(|row| raise_exponents(&mut exponents, row, 0));
    if exponents.contains(&NOT_FINITE) {
        return Err(Error::NotFinite);
    }
    Ok(exponents.into_iter().map(factor_for).collect())
}

fn raise_exponents<T: Scalar>(exponents: &mut [i32], row: &[T], shift: i32) {
    for (largest, &x) in exponents.iter_mut().zip(row) {
        let exponent = if x == T::ZERO { 0 } else { stored_exponent(x) + shift };
        *largest = exponent.max(*largest);
    }
}

/// Factors that together leave an element near 1, and none larger, in every row and column.
pub struct Equilibration {
    pub rows: Vec<f64>,
    pub cols: Vec<f64>,
}

pub fn equilibrate<T: Scalar>(a: View<T>) -> Result<Equilibration> {
    let mut rows = Vec::with_capacity(a.rows);
    let mut exponents = vec![0; a.cols];
    for row in a.each_row() {
        let largest = largest_exponent(row)?;
        rows.push(factor_for(largest));
        raise_exponents(&mut exponents, row, BIAS - largest);
    }
    Ok(Equilibration { rows, cols: exponents.into_iter().map(factor_for).collect() })
}

/// A product of many factors, which may leave the range of floats on the way.
pub struct LongProduct<T> {
    mantissa: T,
    exponent: i64,
}

impl<T: Scalar> LongProduct<T> {
    pub fn new() -> Self {
        LongProduct { mantissa: T::ONE, exponent: 0 }
    }

    pub fn multiply(&mut self, factor: T) {
        let factor = self.take_exponent(factor);
        self.mantissa = self.take_exponent(self.mantissa * factor);
    }

    fn take_exponent(&mut self, x: T) -> T {
        let scale = factor_for(stored_exponent(x));
        self.exponent += i64::from(BIAS - stored_exponent(scale));
        x * scale
    }

    pub fn value(self) -> T {
        // Three equal steps reach past both ends of the range, and each is a normal float.
        let exponent = self.exponent.clamp(-3000, 3000) as i32;
        let step = 2f64.powi(exponent / 3);
        self.mantissa * 2f64.powi(exponent % 3) * step * step * step
    }
}
