//! Square systems: `solve`, `inverse` and `determinant`, which agree on what is singular.
//!
//! Rounding seldom leaves a singular matrix an exact zero pivot. So a matrix counts as singular
//! when, with its rows and columns scaled to about 1, rounding errors alone could make it so.

use gobba_linalg::Triangle;

use crate::backend::Backend;
use crate::dense::{Dense, View};
use crate::error::{Error, Result};
use crate::scalar::{Scalar, noise, norm};
use crate::scaling::{self, Equilibration, LongProduct};
use crate::substitute;

/// With no pivot below this, none is a rounding error, and the condition need not be estimated.
const SUSPECT_PIVOT: f64 = 1e-8;

/// The LU factors of a scaled matrix that is not singular.
struct Factored<T> {
    lu: Dense<T>,
    exchanges: Vec<usize>,
    scales: Equilibration,
}

impl Backend {
    /// The `x` of `a · x = b`. Panics if a square `a` and `b` differ in their number of rows.
    pub fn solve<T: Scalar>(self, a: View<T>, b: View<T>) -> Result<Dense<T>> {
        assert_eq!(a.order()?, b.rows);
        scaling::require_finite(b)?;
        let factored = self.factor_square(a)?;
        let b = Dense::load(b, |x, i, _| x * factored.scales.rows[i])?;
        Ok(self.solve_factored(&factored, b))
    }

    pub fn inverse<T: Scalar>(self, a: View<T>) -> Result<Dense<T>> {
        let factored = self.factor_square(a)?;
        let mut b = Dense::zeros(a.rows, a.rows)?;
        factored.scales.rows.iter().enumerate().for_each(|(i, &scale)| b[(i, i)] = T::from(scale));
        Ok(self.solve_factored(&factored, b))
    }

    pub fn determinant<T: Scalar>(self, a: View<T>) -> Result<T> {
        let Factored { lu, exchanges, scales } = match self.factor_square(a) {
            Err(Error::Singular) => return Ok(T::ZERO),
            other => other?,
        };
        let mut product = LongProduct::new();
        for (i, row) in exchanges.into_iter().enumerate() {
            product.multiply(if row == i { lu[(i, i)] } else { -lu[(i, i)] });
            product.multiply(T::from(scales.rows[i].recip()));
            product.multiply(T::from(scales.cols[i].recip()));
        }
        Ok(product.value() + T::ZERO)
    }

    fn factor_square<T: Scalar>(self, a: View<T>) -> Result<Factored<T>> {
        let order = a.order()?;
        let scales = scaling::equilibrate(a)?;
        let mut lu = Dense::load(a, |x, i, j| x * scales.cols[j] * scales.rows[i])?;
        let exchanges = if order == 0 { Vec::new() } else { self.lu_step(&mut lu) };
        let smallest_pivot = (0..order).map(|i| lu[(i, i)].size()).fold(f64::INFINITY, f64::min);
        let is_suspect = smallest_pivot < SUSPECT_PIVOT && !is_triangular(a);
        if smallest_pivot < f64::MIN_POSITIVE || is_suspect && is_nearly_singular(&lu) {
            return Err(Error::Singular);
        }
        Ok(Factored { lu, exchanges, scales })
    }

    /// The rows of `b` are scaled already.
    fn solve_factored<T: Scalar>(self, factored: &Factored<T>, mut b: Dense<T>) -> Dense<T> {
        if b.elements.is_empty() {
            return b;
        }
        b.columns_mut().for_each(|column| substitute::exchange(column, &factored.exchanges));
        self.triangular_step(&factored.lu, Triangle::UnitLower, &mut b);
        self.triangular_step(&factored.lu, Triangle::Upper, &mut b);
        for column in b.columns_mut() {
            for (x, &scale) in column.iter_mut().zip(&factored.scales.cols) {
                *x = *x * scale + T::ZERO;
            }
        }
        b
    }
}

/// The diagonal of a triangular matrix tells exactly whether it is singular.
fn is_triangular<T: Scalar>(a: View<T>) -> bool {
    let is_zero = |part: &[T]| part.iter().all(|&x| x == T::ZERO);
    a.each_row().enumerate().all(|(i, row)| is_zero(&row[..i]))
        || a.each_row().enumerate().all(|(i, row)| is_zero(&row[i + 1..]))
}

/// Whether the smallest singular value, estimated by inverse iteration, is a rounding error.
fn is_nearly_singular<T: Scalar>(lu: &Dense<T>) -> bool {
    let mut x: Vec<T> = (0..lu.rows).map(|i| noise(i).into()).collect();
    substitute::upper_adjoint(lu, &mut x);
    substitute::unit_lower_adjoint(lu, &mut x);
    let length = norm(&x);
    x.iter_mut().for_each(|x| *x = *x / length);
    substitute::unit_lower(lu, &mut x);
    substitute::upper(lu, &mut x);

    let columns = lu.columns().enumerate();
    let upper_norm = columns.map(|(j, column)| norm(&column[..=j])).fold(0.0, f64::hypot);
    let condition = norm(&x) * upper_norm;
    condition.is_nan() || condition * f64::EPSILON >= 1.0
}
