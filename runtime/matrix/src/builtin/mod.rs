//! The heavy steps without a system library.
//!
//! Products and the spectral decompositions are faer's. LU and QR are built here on its products,
//! because its own LU turns a zero pivot into NaN, and its QR drops nearly dependent columns.

mod lu;
mod qr;
mod spectral;

use gobba_linalg::{Accum, Conj, MatMut, MatRef, Par};
use num_complex::Complex64;

use self::qr::Reflections;
use crate::backend::Singular;
use crate::dense::{Dense, View};
use crate::eigen::Eigen;
use crate::error::Result;
use crate::factor::Qr;
use crate::scalar::Scalar;

pub use lu::lu;
pub use spectral::eigh;

pub fn product<T: Scalar>(a: View<T>, b: View<T>, out: &mut [T], threads: Par) {
    // Read by columns, each matrix is its transpose.
    let out = MatMut::from_column_major_slice_mut(out, b.cols, a.rows);
    let a = MatRef::from_column_major_slice(a.elements, a.cols, a.rows);
    let b = MatRef::from_column_major_slice(b.elements, b.cols, b.rows);
    T::multiply(out, Accum::Replace, (b, Conj::No), (a, Conj::No), T::ONE, threads);
}

pub fn qr<T: Scalar>(a: Dense<T>, threads: Par) -> Result<Qr<T>> {
    let (reflections, r) = Reflections::triangularise(a, threads)?;
    Ok(Qr { q: reflections.thin_q(threads)?, r })
}

pub fn reduce<T: Scalar>(a: Dense<T>, b: &mut Dense<T>, threads: Par) -> Result<Dense<T>> {
    let (reflections, r) = Reflections::triangularise(a, threads)?;
    reflections.apply_adjoint(b, threads)?;
    Ok(r)
}

pub fn svd<T: Scalar>(a: Dense<T>, vectors: bool, threads: Par) -> Result<Singular<T>> {
    // QR is far quicker than bidiagonalising, so a tall matrix is made square first.
    if a.rows < a.cols + a.cols / 4 + 1 {
        return spectral::svd(a, vectors, threads);
    }
    let rows = a.rows;
    let (reflections, r) = Reflections::triangularise(a, threads)?;
    let mut singular = spectral::svd(r, vectors, threads)?;
    if let Some((u, _)) = &mut singular.vectors {
        let mut tall = Dense::zeros(rows, u.cols)?;
        for (target, source) in tall.columns_mut().zip(u.columns()) {
            target[..source.len()].copy_from_slice(source);
        }
        *u = tall;
        reflections.apply(u, threads)?;
    }
    Ok(singular)
}

pub fn real_eig(a: &Dense<f64>, threads: Par) -> Result<Eigen<Complex64, f64>> {
    let (mut re, mut im) = (vec![0.0; a.rows], vec![0.0; a.rows]);
    let mut vectors = Dense::zeros(a.rows, a.rows)?;
    gobba_linalg::eig_real(a.mat(), &mut re, &mut im, vectors.mat_mut(), threads)?;
    Ok(Eigen::from_parts(&re, &im, vectors))
}

pub fn complex_eig(a: &Dense<Complex64>, threads: Par) -> Result<Eigen<Complex64, Complex64>> {
    let mut values = vec![Complex64::ZERO; a.rows];
    let mut vectors = Dense::zeros(a.rows, a.rows)?;
    gobba_linalg::eig_complex(a.mat(), &mut values, vectors.mat_mut(), threads)?;
    Ok(Eigen { values, vectors })
}

/// `out -= a · b`.
fn subtract_product<T: Scalar>(out: MatMut<T>, a: MatRef<T>, b: MatRef<T>, threads: Par) {
    T::multiply(out, Accum::Add, (a, Conj::No), (b, Conj::No), -T::ONE, threads);
}

/// A column of a block of a [`Dense`].
fn column_of<T>(block: MatMut<'_, T>, j: usize) -> &mut [T] {
    block.col_mut(j).try_as_col_major_mut().expect("a Dense is stored by columns").as_slice_mut()
}
