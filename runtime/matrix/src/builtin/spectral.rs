//! faer's SVD and Hermitian eigensolver, checked.
//!
//! Its divide and conquer goes wrong on some matrices with many zero or equal values, such as one
//! of all ones. So each result is tested with a probe vector, at a cost of n². One that fails is
//! computed again with noise the size of a rounding error added, and last by slow, plain iteration.

use gobba_linalg::{Accum, Conj, MatMut, MatRef, Par};

use crate::backend::Singular;
use crate::dense::Dense;
use crate::eigen::Eigen;
use crate::error::{Error, Result};
use crate::scalar::{Scalar, noise, norm};

/// The order from which faer is to divide and conquer.
const SPLIT_FROM: usize = 40;
const NEVER_SPLIT: usize = usize::MAX;
/// The error that a probe may show, for each row, beside the size of its result.
const TOLERANCE: f64 = 4.0 * f64::EPSILON;

pub fn svd<T: Scalar>(mut a: Dense<T>, vectors: bool, threads: Par) -> Result<Singular<T>> {
    let mut values = vec![T::ZERO; a.cols];
    if !vectors {
        T::svd(a.mat(), &mut values, None, NEVER_SPLIT, threads)?;
        return Ok(Singular { values: real_parts(&values), vectors: None });
    }
    let (mut u, mut v) = (Dense::zeros(a.rows, a.cols)?, Dense::zeros(a.cols, a.cols)?);
    until_right(&mut a, |a, split_from| {
        T::svd(a.mat(), &mut values, Some((u.mat_mut(), v.mat_mut())), split_from, threads)?;
        Ok(values.is_sorted_by(|x, y| x.re() >= y.re()) && passes_probe(a, &u, &values, &v))
    })?;
    Ok(Singular { values: real_parts(&values), vectors: Some((u, v)) })
}

pub fn eigh<T: Scalar>(mut a: Dense<T>, threads: Par) -> Result<Eigen<f64, T>> {
    // faer reads the lower triangle alone, and the probe must see the same matrix.
    for j in 0..a.cols {
        (0..j).for_each(|i| a[(i, j)] = a[(j, i)].conj());
    }
    let mut values = vec![T::ZERO; a.rows];
    let mut vectors = Dense::zeros(a.rows, a.rows)?;
    until_right(&mut a, |a, split_from| {
        T::eigh(a.mat(), &mut values, vectors.mat_mut(), split_from, threads)?;
        let is_sorted = values.is_sorted_by(|x, y| x.re() <= y.re());
        Ok(is_sorted && passes_probe(a, &vectors, &values, &vectors))
    })?;
    Ok(Eigen { values: real_parts(&values), vectors })
}

fn real_parts<T: Scalar>(values: &[T]) -> Vec<f64> {
    values.iter().map(|x| x.re()).collect()
}

/// Calls `attempt(a, split_from)` until it says that its result is right.
fn until_right<T: Scalar>(
    a: &mut Dense<T>,
    mut attempt: impl FnMut(&Dense<T>, usize) -> Result<bool>,
) -> Result<()> {
    for (index, split_from) in [SPLIT_FROM, SPLIT_FROM, NEVER_SPLIT].into_iter().enumerate() {
        if index == 1 {
            add_noise(a);
        }
        match attempt(a, split_from) {
            Ok(false) | Err(Error::NoConvergence) => {}
            result => return result.map(drop),
        }
    }
    Err(Error::NoConvergence)
}

/// The noise is the same on both sides of the diagonal, so a Hermitian matrix stays so.
fn add_noise<T: Scalar>(a: &mut Dense<T>) {
    let size = f64::EPSILON * a.elements.iter().map(|x| x.size()).fold(0.0, f64::max);
    let rows = a.rows;
    for (j, column) in a.columns_mut().enumerate() {
        for (i, x) in column.iter_mut().enumerate() {
            *x += T::from(size * noise(i.min(j) * rows + i.max(j)));
        }
    }
}

/// Whether `a · v = u · diag(values)`, `uᴴ · u = 1` and `vᴴ · v = 1` hold for one vector.
fn passes_probe<T: Scalar>(a: &Dense<T>, u: &Dense<T>, values: &[T], v: &Dense<T>) -> bool {
    let probe: Vec<T> = (0..values.len()).map(|i| noise(i).into()).collect();
    let weighted: Vec<T> = probe.iter().zip(values).map(|(&x, &value)| x * value).collect();
    let tolerance = TOLERANCE * (a.rows + 8) as f64 * norm(&probe);
    let is_near = |mut got: Vec<T>, wanted: &[T], scale: f64| {
        got.iter_mut().zip(wanted).for_each(|(x, &y)| *x -= y);
        norm(&got) <= tolerance * scale
    };
    let largest = values.iter().map(|x| x.size()).fold(0.0, f64::max);
    let (left, right) = (apply(u, Conj::No, &probe), apply(v, Conj::No, &probe));
    is_near(apply(a, Conj::No, &right), &apply(u, Conj::No, &weighted), largest)
        && is_near(apply(u, Conj::Yes, &left), &probe, 1.0)
        && is_near(apply(v, Conj::Yes, &right), &probe, 1.0)
}

/// `a · x`, or `aᴴ · x` for `Conj::Yes`.
fn apply<T: Scalar>(a: &Dense<T>, adjoint: Conj, x: &[T]) -> Vec<T> {
    let a = if adjoint == Conj::Yes { a.mat().transpose() } else { a.mat() };
    let mut image = vec![T::ZERO; a.nrows()];
    let out = MatMut::from_column_major_slice_mut(&mut image, a.nrows(), 1);
    let x = MatRef::from_column_major_slice(x, x.len(), 1);
    T::multiply(out, Accum::Replace, (a, adjoint), (x, Conj::No), T::ONE, Par::Seq);
    image
}
