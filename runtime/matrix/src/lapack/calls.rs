//! Safe calls of BLAS and LAPACK, each doing what the step of `Backend` with its name does.
//!
//! A call gives `None`, and changes nothing, when the library lacks the routine or the matrix is
//! too large for 32-bit integers. No matrix may be empty.
//!
//! Every `unsafe` block relies on the same facts: `Routines` holds the routines that its fields
//! name; `pick` takes the `d` routine for `f64` and the `z` routine for `Complex64`, whose layout
//! is Fortran's; and a `Dense` has `rows × cols` elements, so `rows` is its leading dimension.

use gobba_linalg::Triangle;
use num_complex::Complex64;

use super::{Routine, Routines};
use crate::backend::Singular;
use crate::dense::{Dense, View, filled, zeros_for_lapack};
use crate::eigen::Eigen;
use crate::error::{Error, Result};
use crate::scalar::Scalar;

/// Calls a Fortran routine. Its arguments are pointers, and then the length of each flag.
macro_rules! fortran {
    ($routine:expr $(, $argument:expr)* $(,)?) => {
        std::mem::transmute::<
            unsafe extern "C" fn(),
            unsafe extern "C" fn($(fortran!(@type $argument)),*),
        >($routine)($($argument),*)
    };
    (@type $argument:expr) => { _ };
}

/// The length of a flag.
const CHAR: usize = 1;
/// The largest order whose workspace, up to 8 n² elements, a 32-bit integer can count.
const LARGEST_SPECTRAL_ORDER: i32 = 16_000;
/// More than the workspace that QR asks for with each column, which it also counts in 32 bits.
const WORK_PER_COLUMN: usize = 128;

fn pick<T: Scalar>(real: Routine, complex: Routine) -> Routine {
    if T::COMPLEX { complex } else { real }
}

fn sizes<const N: usize>(sizes: [usize; N]) -> Option<[i32; N]> {
    let fit = sizes.iter().all(|&size| 0 < size && size <= i32::MAX as usize);
    fit.then(|| sizes.map(|size| size as i32))
}

/// Calls `routine(work, length, info)` to ask how much workspace it wants, then to do the work.
fn with_workspace<T: Scalar>(
    longest_side: i32,
    mut routine: impl FnMut(*mut T, &i32, &mut i32),
) -> Result<()> {
    let (mut wanted, mut info) = (T::ZERO, 0);
    routine(&mut wanted, &-1, &mut info);
    let length = (wanted.re() as i32).max(1);
    let mut work = zeros_for_lapack(length as usize, longest_side as usize)?;
    routine(work.as_mut_ptr(), &length, &mut info);
    if info == 0 { Ok(()) } else { Err(Error::NoConvergence) }
}

impl Routines {
    pub(crate) fn product<T: Scalar>(&self, a: View<T>, b: View<T>, out: &mut [T]) -> Option<()> {
        assert_eq!((a.cols, out.len()), (b.rows, a.rows * b.cols));
        let [m, k, n] = sizes([a.rows, a.cols, b.cols])?;
        let (one, zero) = (T::ONE, T::ZERO);
        // Read by columns, each matrix is its transpose.
        let (a, b, out) = (a.elements.as_ptr(), b.elements.as_ptr(), out.as_mut_ptr());
        if m == 1 || n == 1 {
            let gemv = pick::<T>(self.dgemv_, self.zgemv_)?;
            let (flag, rows, cols, matrix, x) =
                if n == 1 { (b'T', k, m, a, b) } else { (b'N', n, k, b, a) };
            // SAFETY: `matrix` is rows × cols, `x` has k elements, and `out` has m × n.
            unsafe {
                fortran!(
                    gemv, &flag, &rows, &cols, &one, matrix, &rows, x, &1, &zero, out, &1, CHAR
                )
            };
        } else {
            let gemm = pick::<T>(self.dgemm_, self.zgemm_)?;
            // SAFETY: by columns `b` is n × k, `a` is k × m, and `out` is n × m.
            unsafe {
                fortran!(
                    gemm, &b'N', &b'N', &n, &m, &k, &one, b, &n, a, &k, &zero, out, &n, CHAR, CHAR
                )
            };
        }
        Some(())
    }

    pub(crate) fn lu<T: Scalar>(&self, a: &mut Dense<T>) -> Option<Vec<usize>> {
        let getrf = pick::<T>(self.dgetrf_, self.zgetrf_)?;
        let [m, n] = sizes(a.shape())?;
        let mut pivots = vec![1i32; a.rows.min(a.cols)];
        // SAFETY: there is room for min(m, n) pivots.
        unsafe {
            fortran!(getrf, &m, &n, a.elements.as_mut_ptr(), &m, pivots.as_mut_ptr(), &mut 0)
        };
        Some(pivots.into_iter().map(|row| row as usize - 1).collect())
    }

    pub(crate) fn solve_triangular<T: Scalar>(
        &self,
        a: &Dense<T>,
        part: Triangle,
        b: &mut Dense<T>,
    ) -> Option<()> {
        assert_eq!(a.shape(), [b.rows; 2]);
        let trsm = pick::<T>(self.dtrsm_, self.ztrsm_)?;
        let [m, n] = sizes(b.shape())?;
        let (half, unit) = match part {
            Triangle::UnitLower => (b'L', b'U'),
            Triangle::Upper => (b'U', b'N'),
        };
        let (a, b, one) = (a.elements.as_ptr(), b.elements.as_mut_ptr(), T::ONE);
        // SAFETY: `a` is m × m and `b` is m × n.
        unsafe {
            fortran!(
                trsm, &b'L', &half, &b'N', &unit, &m, &n, &one, a, &m, b, &m, CHAR, CHAR, CHAR,
                CHAR
            )
        };
        Some(())
    }

    /// Gives `r`, and leaves `q` in `a`.
    pub(crate) fn qr<T: Scalar>(&self, a: &mut Dense<T>) -> Option<Result<Dense<T>>> {
        let orgqr = pick::<T>(self.dorgqr_, self.zungqr_)?;
        let [m, k] = sizes([a.rows, a.rows.min(a.cols)])?;
        Some(self.triangularise(a)?.and_then(|(r, tau)| {
            a.keep_columns(r.rows);
            let (a, tau) = (a.elements.as_mut_ptr(), tau.as_ptr());
            // SAFETY: `a` is now m × k, `tau` has k elements, and `work` has `length`.
            with_workspace::<T>(m, |work, length, info| unsafe {
                fortran!(orgqr, &m, &k, &k, a, &m, tau, work, length, info)
            })?;
            Ok(r)
        }))
    }

    pub(crate) fn reduce<T: Scalar>(
        &self,
        a: &mut Dense<T>,
        b: &mut Dense<T>,
    ) -> Option<Result<Dense<T>>> {
        assert_eq!(a.rows, b.rows);
        let ormqr = pick::<T>(self.dormqr_, self.zunmqr_)?;
        let [m, n, k, _] = sizes([b.rows, b.cols, a.rows.min(a.cols), WORK_PER_COLUMN * b.cols])?;
        let flag = if T::COMPLEX { b'C' } else { b'T' };
        Some(self.triangularise(a)?.and_then(|(r, tau)| {
            let (a, b, tau) = (a.elements.as_mut_ptr(), b.elements.as_mut_ptr(), tau.as_ptr());
            // SAFETY: `a` has m rows and k reflections, `b` is m × n, and `work` has `length`.
            with_workspace::<T>(m.max(n), |work, length, info| unsafe {
                fortran!(
                    ormqr, &b'L', &flag, &m, &n, &k, a, &m, tau, b, &m, work, length, info, CHAR,
                    CHAR
                )
            })?;
            Ok(r)
        }))
    }

    /// Leaves the reflections in `a`, and gives `r` and their factors.
    fn triangularise<T: Scalar>(&self, a: &mut Dense<T>) -> Option<Result<(Dense<T>, Vec<T>)>> {
        let geqrf = pick::<T>(self.dgeqrf_, self.zgeqrf_)?;
        let [m, n, _] = sizes([a.rows, a.cols, WORK_PER_COLUMN * a.cols])?;
        let mut tau = vec![T::ZERO; a.rows.min(a.cols)];
        // SAFETY: `tau` has min(m, n) elements, and `work` has `length`.
        let done = with_workspace::<T>(m.max(n), |work, length, info| unsafe {
            fortran!(
                geqrf,
                &m,
                &n,
                a.elements.as_mut_ptr(),
                &m,
                tau.as_mut_ptr(),
                work,
                length,
                info
            )
        });
        Some(done.and_then(|()| Ok((a.upper_triangle(tau.len())?, tau))))
    }

    pub(crate) fn cholesky<T: Scalar>(&self, a: &mut Dense<T>) -> Option<Result<()>> {
        let potrf = pick::<T>(self.dpotrf_, self.zpotrf_)?;
        let (n, mut info) = (order(a)?, 0);
        // SAFETY: `a` is n × n.
        unsafe { fortran!(potrf, &b'L', &n, a.elements.as_mut_ptr(), &n, &mut info, CHAR) };
        Some(if info == 0 { Ok(()) } else { Err(Error::NotPositiveDefinite) })
    }

    pub(crate) fn svd<T: Scalar>(
        &self,
        a: &mut Dense<T>,
        vectors: bool,
    ) -> Option<Result<Singular<T>>> {
        assert!(a.rows >= a.cols);
        let gesdd = pick::<T>(self.dgesdd_, self.zgesdd_)?;
        let [rows, cols] = a.shape();
        let [m, n, _] = sizes([rows, cols, 8 * rows * cols])?;
        let mut run = || {
            let (job, kept) = if vectors { (b'S', cols) } else { (b'N', 0) };
            let (mut u, mut vt) = (Dense::<T>::zeros(rows, kept)?, Dense::<T>::zeros(cols, kept)?);
            let mut values = vec![0.0; cols];
            let mut ints = vec![0i32; 8 * cols];
            let reals =
                if T::COMPLEX { 7 * cols + kept * (5 * cols).max(2 * (rows + cols)) } else { 0 };
            let mut reals = filled(reals, 0.0)?;
            let (a, s) = (a.elements.as_mut_ptr(), values.as_mut_ptr());
            let (left, right) = (u.elements.as_mut_ptr(), vt.elements.as_mut_ptr());
            let (reals, ints) = (reals.as_mut_ptr(), ints.as_mut_ptr());
            // SAFETY: job S fills an m × n `u` and an n × n `vt`, and job N touches neither. The
            // workspaces have the sizes that LAPACK documents for m ≥ n.
            with_workspace::<T>(m, |work, length, info| unsafe {
                if T::COMPLEX {
                    fortran!(
                        gesdd, &job, &m, &n, a, &m, s, left, &m, right, &n, work, length, reals,
                        ints, info, CHAR
                    )
                } else {
                    fortran!(
                        gesdd, &job, &m, &n, a, &m, s, left, &m, right, &n, work, length, ints,
                        info, CHAR
                    )
                }
            })?;
            Ok(Singular { values, vectors: if vectors { Some((u, vt.adjoint()?)) } else { None } })
        };
        Some(run())
    }

    /// Gives the values, and leaves the vectors in `a`.
    pub(crate) fn eigh<T: Scalar>(&self, a: &mut Dense<T>) -> Option<Result<Vec<f64>>> {
        let syevd = pick::<T>(self.dsyevd_, self.zheevd_)?;
        let n = order(a).filter(|&n| n <= LARGEST_SPECTRAL_ORDER)?;
        let int_count = 3 + 5 * n;
        let real_count = if T::COMPLEX { 1 + 5 * n + 2 * n * n } else { 0 };
        Some(filled(real_count as usize, 0.0).and_then(|mut reals| {
            let mut values = vec![0.0; a.rows];
            let mut ints = vec![0i32; int_count as usize];
            let (a, w) = (a.elements.as_mut_ptr(), values.as_mut_ptr());
            let (reals, ints) = (reals.as_mut_ptr(), ints.as_mut_ptr());
            // SAFETY: `a` is n × n, `w` has n elements, and each workspace has its stated length.
            with_workspace::<T>(n, |work, length, info| unsafe {
                if T::COMPLEX {
                    fortran!(
                        syevd,
                        &b'V',
                        &b'L',
                        &n,
                        a,
                        &n,
                        w,
                        work,
                        length,
                        reals,
                        &real_count,
                        ints,
                        &int_count,
                        info,
                        CHAR,
                        CHAR
                    )
                } else {
                    fortran!(
                        syevd, &b'V', &b'L', &n, a, &n, w, work, length, ints, &int_count, info,
                        CHAR, CHAR
                    )
                }
            })?;
            Ok(values)
        }))
    }

    pub(crate) fn real_eig(&self, a: &mut Dense<f64>) -> Option<Result<Eigen<Complex64, f64>>> {
        let (geev, n) = (self.dgeev_?, order(a)?);
        Some(Dense::<f64>::zeros(a.rows, a.rows).and_then(|mut vectors| {
            let (mut re, mut im) = (vec![0.0; a.rows], vec![0.0; a.rows]);
            let (a, right) = (a.elements.as_mut_ptr(), vectors.elements.as_mut_ptr());
            let (wr, wi) = (re.as_mut_ptr(), im.as_mut_ptr());
            // SAFETY: `a` and `right` are n × n, and `wr` and `wi` have n elements. With job N the
            // left vectors are not touched.
            with_workspace::<f64>(n, |work, length, info| unsafe {
                fortran!(
                    geev, &b'N', &b'V', &n, a, &n, wr, wi, &mut 0.0, &1, right, &n, work, length,
                    info, CHAR, CHAR
                )
            })?;
            Ok(Eigen::from_parts(&re, &im, vectors))
        }))
    }

    pub(crate) fn complex_eig(
        &self,
        a: &mut Dense<Complex64>,
    ) -> Option<Result<Eigen<Complex64, Complex64>>> {
        let (geev, n) = (self.zgeev_?, order(a)?);
        Some(Dense::<Complex64>::zeros(a.rows, a.rows).and_then(|mut vectors| {
            let mut values = vec![Complex64::ZERO; a.rows];
            let mut reals = vec![0.0; 2 * a.rows];
            let mut left = Complex64::ZERO;
            let (a, right) = (a.elements.as_mut_ptr(), vectors.elements.as_mut_ptr());
            let (w, reals) = (values.as_mut_ptr(), reals.as_mut_ptr());
            // SAFETY: `a` and `right` are n × n, `w` has n elements and `reals` 2n. With job N the
            // left vectors are not touched.
            with_workspace::<Complex64>(n, |work, length, info| unsafe {
                fortran!(
                    geev, &b'N', &b'V', &n, a, &n, w, &mut left, &1, right, &n, work, length,
                    reals, info, CHAR, CHAR
                )
            })?;
            Ok(Eigen { values, vectors })
        }))
    }
}

fn order<T>(a: &Dense<T>) -> Option<i32> {
    assert_eq!(a.rows, a.cols);
    sizes([a.rows]).map(|[n]| n)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_workspace_that_32_bits_cannot_count_is_never_asked_for() {
        extern "C" fn unreachable_routine() {
            std::process::abort()
        }
        let routines = Routines { dgeqrf_: Some(unreachable_routine), ..*Routines::NONE };
        let mut wide = Dense { elements: vec![0.0; 1 << 26], rows: 1, cols: 1 << 26 };
        assert!(routines.triangularise::<f64>(&mut wide).is_none());
    }
}
