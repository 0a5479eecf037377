//! The decompositions LU, QR, Cholesky and SVD, and the rank.

use crate::backend::{Backend, Singular};
use crate::dense::{Dense, View, filled};
use crate::error::{Error, Result};
use crate::scalar::{Scalar, fix_phase, turn};
use crate::{scaling, substitute};

/// How far an element may be from its mirror image, beside the largest element, in a matrix that
/// is meant to be Hermitian. Loose enough for the computed inverse of an ill-conditioned one.
const ASYMMETRY: f64 = 1e-6;

/// The rows of `a`, taken in the order of `rows`, are `l · u`.
#[derive(Debug)]
pub struct Lu<T> {
    pub rows: Vec<usize>,
    pub l: Dense<T>,
    pub u: Dense<T>,
}

#[derive(Debug)]
pub struct Qr<T> {
    pub q: Dense<T>,
    pub r: Dense<T>,
}

#[derive(Debug)]
pub struct Svd<T> {
    pub u: Dense<T>,
    pub s: Vec<f64>,
    pub vt: Dense<T>,
}

impl Backend {
    /// `l` has ones on its diagonal. A singular matrix has the factors too.
    pub fn lu<T: Scalar>(self, a: View<T>) -> Result<Lu<T>> {
        scaling::require_finite(a)?;
        let mut l = Dense::load(a, |x, _, _| x)?;
        let exchanges = if a.elements.is_empty() { Vec::new() } else { self.lu_step(&mut l) };
        let mut rows = filled(a.rows, 0)?;
        rows.iter_mut().enumerate().for_each(|(i, row)| *row = i);
        substitute::exchange(&mut rows, &exchanges);
        let u = l.upper_triangle(exchanges.len())?;
        l.keep_columns(exchanges.len());
        for (j, column) in l.columns_mut().enumerate() {
            column[..j].fill(T::ZERO);
            column[j] = T::ONE;
            turn(column, T::ONE);
        }
        Ok(Lu { rows, l, u })
    }

    /// Thin, with a diagonal in `r` that is real and not negative.
    pub fn qr<T: Scalar>(self, a: View<T>) -> Result<Qr<T>> {
        if a.elements.is_empty() {
            return Ok(Qr { q: Dense::zeros(a.rows, 0)?, r: Dense::zeros(0, a.cols)? });
        }
        let scales = scaling::by_column(a)?;
        let Qr { mut q, mut r } = self.qr_step(Dense::load(a, |x, _, j| x * scales[j])?)?;
        let phases: Vec<T> = (0..r.rows).map(|i| r[(i, i)].phase()).collect();
        q.columns_mut().zip(&phases).for_each(|(column, &phase)| turn(column, phase));
        for (column, scale) in r.columns_mut().zip(scales) {
            for (x, phase) in column.iter_mut().zip(&phases) {
                *x = *x * phase.conj() / scale + T::ZERO;
            }
        }
        (0..r.rows).for_each(|i| r[(i, i)] = T::from(r[(i, i)].re()));
        Ok(Qr { q, r })
    }

    /// The lower `l` of `a = l · lᴴ`.
    pub fn cholesky<T: Scalar>(self, a: View<T>) -> Result<Dense<T>> {
        let mut l = load_hermitian(a, 1.0)?;
        if !a.elements.is_empty() {
            self.cholesky_step(&mut l)?;
        }
        for (j, column) in l.columns_mut().enumerate() {
            column[..j].fill(T::ZERO);
            column[j] = T::from(column[j].re());
        }
        // Some libraries let an overflow pass.
        scaling::require_finite(l.transposed_view()).map_err(|_| Error::NotPositiveDefinite)?;
        Ok(l)
    }

    /// Thin, with the values in descending order.
    pub fn svd<T: Scalar>(self, a: View<T>) -> Result<Svd<T>> {
        let scale = scaling::overall(a.elements)?;
        let Singular { mut values, vectors } = self.scaled_svd(a, scale, true)?;
        let (mut u, mut v) = vectors.expect("the vectors were asked for");
        for (left, right) in u.columns_mut().zip(v.columns_mut()) {
            turn(left, fix_phase(right));
        }
        values.iter_mut().for_each(|value| *value = value.abs() / scale);
        let vt = Dense::load(v.transposed_view(), |x, _, _| x.conj() + T::ZERO)?;
        Ok(Svd { u, s: values, vt })
    }

    pub fn rank<T: Scalar>(self, a: View<T>) -> Result<usize> {
        let singular = self.scaled_svd(a, scaling::overall(a.elements)?, false)?;
        Ok(numerical_rank(&singular.values, a.rows.max(a.cols)))
    }

    /// The decomposition of `scale · a`, of any shape.
    pub(crate) fn scaled_svd<T: Scalar>(
        self,
        a: View<T>,
        scale: f64,
        vectors: bool,
    ) -> Result<Singular<T>> {
        if a.elements.is_empty() {
            let vectors = Some((Dense::zeros(a.rows, 0)?, Dense::zeros(a.cols, 0)?));
            return Ok(Singular { values: Vec::new(), vectors });
        }
        if a.rows >= a.cols {
            return self.svd_step(Dense::load(a, |x, _, _| x * scale)?, vectors);
        }
        let mut adjoint = Dense::zeros(a.cols, a.rows)?;
        adjoint.elements.iter_mut().zip(a.elements).for_each(|(to, x)| *to = x.conj() * scale);
        let Singular { values, vectors } = self.svd_step(adjoint, vectors)?;
        Ok(Singular { values, vectors: vectors.map(|(u, v)| (v, u)) })
    }
}

/// How many of the descending singular values are more than rounding errors.
pub(crate) fn numerical_rank(values: &[f64], longer_side: usize) -> usize {
    let threshold = longer_side as f64 * f64::EPSILON * values.first().unwrap_or(&0.0);
    values.iter().take_while(|&&value| value > threshold).count()
}

/// `scale · a`, which must be finite and Hermitian but for rounding.
pub(crate) fn load_hermitian<T: Scalar>(a: View<T>, scale: f64) -> Result<Dense<T>> {
    let order = a.order()?;
    let tolerance = ASYMMETRY / scaling::overall(a.elements)? * scale;
    let mut copy = Dense::load(a, |x, _, _| x * scale)?;
    let mut mirrored = a.elements.iter().zip(&copy.elements);
    if mirrored.any(|(&x, mirror)| (x * scale - mirror.conj()).size() > tolerance) {
        return Err(Error::NotHermitian);
    }
    (0..order).for_each(|i| copy[(i, i)] = T::from(copy[(i, i)].re()));
    Ok(copy)
}
