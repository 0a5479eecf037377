//! Matrix products, of floats and complexes, and exactly of ints.

use crate::backend::Backend;
use crate::dense::{Dense, View, filled};
use crate::error::{Error, Result};
use crate::scalar::Scalar;

/// Floats hold every int up to this one.
const EXACT_IN_A_FLOAT: u128 = 1 << 53;

impl Backend {
    /// Writes `a · b` to `out`, by rows. Panics unless the shapes fit.
    pub fn multiply<T: Scalar>(self, a: View<T>, b: View<T>, out: &mut [T]) {
        assert_eq!((a.cols, out.len()), (b.rows, a.rows * b.cols));
        if a.cols == 0 || out.is_empty() {
            out.fill(T::ZERO);
        } else {
            self.product(a, b, out);
        }
    }

    pub(crate) fn multiply_dense<T: Scalar>(self, a: &Dense<T>, b: &Dense<T>) -> Result<Dense<T>> {
        let mut product = Dense::zeros(a.rows, b.cols)?;
        self.multiply(b.transposed_view(), a.transposed_view(), &mut product.elements);
        Ok(product)
    }

    /// As [`Backend::multiply`], but exact.
    pub fn multiply_ints(self, a: View<i64>, b: View<i64>, out: &mut [i64]) -> Result<()> {
        assert_eq!((a.cols, out.len()), (b.rows, a.rows * b.cols));
        let largest = |m: View<i64>| m.elements.iter().map(|x| x.unsigned_abs()).max().unwrap_or(0);
        let term = u128::from(largest(a)) * u128::from(largest(b));
        if term.saturating_mul(a.cols as u128) > EXACT_IN_A_FLOAT {
            return multiply_wide(a, b, out);
        }
        let (left, right) = (to_floats(a.elements)?, to_floats(b.elements)?);
        let mut product = filled(out.len(), 0.0)?;
        let (left, right) = (View::new(&left, a.rows, a.cols), View::new(&right, b.rows, b.cols));
        self.multiply(left, right, &mut product);
        out.iter_mut().zip(product).for_each(|(target, x)| *target = x as i64);
        Ok(())
    }
}

fn to_floats(ints: &[i64]) -> Result<Vec<f64>> {
    let mut floats = filled(ints.len(), 0.0)?;
    floats.iter_mut().zip(ints).for_each(|(float, &int)| *float = int as f64);
    Ok(floats)
}

/// Adds in 128 bits, so a large term that a later one cancels is no overflow.
fn multiply_wide(a: View<i64>, b: View<i64>, out: &mut [i64]) -> Result<()> {
    let mut sums = filled(b.cols, 0i128)?;
    for (row, target) in a.each_row().zip(out.chunks_exact_mut(b.cols)) {
        sums.fill(0);
        for (&x, other) in row.iter().zip(b.each_row()) {
            for (sum, &y) in sums.iter_mut().zip(other) {
                *sum = sum.checked_add(i128::from(x) * i128::from(y)).ok_or(Error::Overflow)?;
            }
        }
        for (target, &sum) in target.iter_mut().zip(&sums) {
            *target = i64::try_from(sum).map_err(|_| Error::Overflow)?;
        }
    }
    Ok(())
}
