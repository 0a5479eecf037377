//! Eigenvalues and eigenvectors. Every vector has length 1 and a fixed phase.

use num_complex::Complex64;

use crate::backend::Backend;
use crate::dense::{Dense, View};
use crate::error::{Error, Result};
use crate::factor::load_hermitian;
use crate::scalar::{Scalar, fix_phase, norm, subtract_multiple};
use crate::scaling;

/// The residual that rounding explains, for each row, beside the norm of the matrix.
const GOOD_RESIDUAL: f64 = 16.0 * f64::EPSILON;
/// A vector whose residual stays above this is an error.
const WORST_RESIDUAL: f64 = 1e-10;
/// Values are ordered along a line tilted this far from the real axis, so that rounding does not
/// decide between two with the same real part.
const TILT: f64 = 1e-7;

/// A vector in each column.
#[derive(Debug)]
pub struct Eigen<Value, Element> {
    pub values: Vec<Value>,
    pub vectors: Dense<Element>,
}

impl Eigen<Complex64, f64> {
    pub(crate) fn from_parts(re: &[f64], im: &[f64], vectors: Dense<f64>) -> Self {
        let values = re.iter().zip(im).map(|(&re, &im)| Complex64::new(re, im)).collect();
        Eigen { values, vectors }
    }

    /// Gives each vector of a conjugate pair a column of its own.
    fn unpack(self) -> Result<Eigen<Complex64, Complex64>> {
        let Eigen { values, vectors: packed } = self;
        let mut vectors = Dense::zeros(packed.rows, packed.cols)?;
        let mut j = 0;
        while j < values.len() {
            let is_pair = values[j].im != 0.0 && j + 1 < values.len();
            for i in 0..packed.rows {
                if is_pair {
                    vectors[(i, j)] = Complex64::new(packed[(i, j)], packed[(i, j + 1)]);
                    vectors[(i, j + 1)] = vectors[(i, j)].conj();
                } else {
                    vectors[(i, j)] = packed[(i, j)].into();
                }
            }
            j += if is_pair { 2 } else { 1 };
        }
        Ok(Eigen { values, vectors })
    }
}

impl Backend {
    /// Of a Hermitian matrix, in ascending order.
    pub fn eigh<T: Scalar>(self, a: View<T>) -> Result<Eigen<f64, T>> {
        a.order()?;
        let scale = scaling::overall(a.elements)?;
        let copy = load_hermitian(a, scale)?;
        if a.elements.is_empty() {
            return Ok(Eigen { values: Vec::new(), vectors: copy });
        }
        let mut eigen = self.eigh_step(copy)?;
        eigen.values.iter_mut().for_each(|value| *value = *value / scale + 0.0);
        for vector in eigen.vectors.columns_mut() {
            fix_phase(vector);
        }
        Ok(eigen)
    }

    /// Of any square matrix, by ascending real and then imaginary part.
    pub fn eig<T: Scalar>(self, a: View<T>) -> Result<Eigen<Complex64, Complex64>> {
        match self.checked_eig(a) {
            // LAPACK balances the matrix first, which can spoil the vectors of a badly scaled one.
            Err(Error::NoConvergence) => self.builtin().checked_eig(a),
            result => result,
        }
    }

    fn checked_eig<T: Scalar>(self, a: View<T>) -> Result<Eigen<Complex64, Complex64>> {
        let order = a.order()?;
        let scale = scaling::overall(a.elements)?;
        let complex_copy = || Dense::<Complex64>::load(a, |x, _, _| (x * scale).into());
        let mut eigen = match (order, T::COMPLEX) {
            (0, _) => return Ok(Eigen { values: Vec::new(), vectors: complex_copy()? }),
            (_, true) => self.complex_eig_step(complex_copy()?)?,
            (_, false) => {
                self.real_eig_step(Dense::load(a, |x, _, _| x.re() * scale)?)?.unpack()?
            }
        };
        eigen.vectors.columns_mut().for_each(normalise);
        self.repair_vectors(&complex_copy()?, &mut eigen)?;

        let key = |j: usize| eigen.values[j].re + TILT * eigen.values[j].im;
        let mut places: Vec<usize> = (0..order).collect();
        places.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        let mut vectors = Dense::zeros(order, order)?;
        for (vector, &j) in vectors.columns_mut().zip(&places) {
            vector.copy_from_slice(eigen.vectors.column(j));
            fix_phase(vector);
        }
        let values = places.iter().map(|&j| eigen.values[j] / scale + Complex64::ZERO).collect();
        Ok(Eigen { values, vectors })
    }

    /// Finds again, by inverse iteration, each vector that does not satisfy its equation. Those of
    /// a large defective matrix overflow in faer, which also does not report a failure to converge.
    fn repair_vectors(
        self,
        a: &Dense<Complex64>,
        eigen: &mut Eigen<Complex64, Complex64>,
    ) -> Result<()> {
        let size = norm(&a.elements);
        let mut images = self.multiply_dense(a, &eigen.vectors)?;
        let residual = |image: &mut [Complex64], value, vector: &[Complex64]| {
            subtract_multiple(image, value, vector);
            norm(image)
        };
        let mut repaired: Vec<usize> = Vec::new();
        for (j, image) in images.columns_mut().enumerate() {
            let value = eigen.values[j];
            let before = residual(image, value, eigen.vectors.column(j));
            if before <= GOOD_RESIDUAL * a.rows as f64 * size {
                continue;
            }
            let vector = match repaired.iter().find(|&&earlier| eigen.values[earlier] == value) {
                Some(&earlier) => eigen.vectors.column(earlier).to_vec(),
                None => self.inverse_iteration(a, value, size)?,
            };
            self.multiply(View::new(&vector, 1, a.rows), a.transposed_view(), image);
            let after = residual(image, value, &vector);
            if after.is_nan() || after.min(before) > WORST_RESIDUAL * size {
                return Err(Error::NoConvergence);
            }
            if before.is_nan() || after < before {
                eigen.vectors.column_mut(j).copy_from_slice(&vector);
                repaired.push(j);
            }
        }
        Ok(())
    }

    /// A unit vector that `a - value` takes to about zero. `size` is the norm of `a`.
    fn inverse_iteration(
        self,
        a: &Dense<Complex64>,
        value: Complex64,
        size: f64,
    ) -> Result<Vec<Complex64>> {
        const TOO_LARGE: f64 = 1e100;
        let mut shifted = Dense::zeros(a.rows, a.rows)?;
        shifted.elements.copy_from_slice(&a.elements);
        (0..a.rows).for_each(|i| shifted[(i, i)] -= value);
        self.lu_step(&mut shifted);
        let least_pivot = (size * f64::EPSILON).max(1.0 / TOO_LARGE);
        let mut x = vec![Complex64::ONE; a.rows];
        for j in (0..a.rows).rev() {
            let pivot = shifted[(j, j)];
            x[j] = x[j].over(if pivot.size() < least_pivot { least_pivot.into() } else { pivot });
            let growth = x[j].size();
            if growth > TOO_LARGE {
                x.iter_mut().for_each(|x| *x /= growth);
            }
            let solved = x[j];
            subtract_multiple(&mut x[..j], solved, shifted.column(j));
        }
        normalise(&mut x);
        Ok(x)
    }
}

/// A zero or overflowed vector becomes NaN.
fn normalise(vector: &mut [Complex64]) {
    let length = Some(norm(vector)).filter(|length| length.is_finite()).unwrap_or(f64::NAN);
    vector.iter_mut().for_each(|x| *x /= length);
}
