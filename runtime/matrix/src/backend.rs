//! Sends each heavy step to the system's library if that has the routine, else to the built-in
//! code.
//!
//! The steps take finite matrices that are not empty, and leave signs and order as they come.

use gobba_linalg::{Par, Triangle};
use num_complex::Complex64;

use crate::builtin;
use crate::dense::{Dense, View};
use crate::eigen::Eigen;
use crate::error::Result;
use crate::factor::Qr;
use crate::lapack::Routines;
use crate::scalar::Scalar;

/// Work of fewer multiplications than this stays on one thread.
const LARGE_WORK: usize = 1 << 23;

/// Where the work is done.
#[derive(Clone, Copy)]
pub struct Backend {
    routines: &'static Routines,
    start_threads: fn() -> usize,
}

/// `a = u · diag(values) · vᴴ`, with the vectors as `(u, v)` if they were asked for.
pub struct Singular<T> {
    pub values: Vec<f64>,
    pub vectors: Option<(Dense<T>, Dense<T>)>,
}

impl Backend {
    /// `start_threads` readies rayon's global pool and gives its size. Only large work calls it.
    pub fn new(routines: &'static Routines, start_threads: fn() -> usize) -> Backend {
        Backend { routines, start_threads }
    }

    /// The same threads, without the system's library.
    pub(crate) fn builtin(self) -> Backend {
        Backend { routines: Routines::NONE, ..self }
    }

    /// The threads for work of as many multiplications as the product of `sizes`.
    fn threads(self, sizes: [usize; 3]) -> Par {
        let is_large = sizes.into_iter().fold(1, usize::saturating_mul) >= LARGE_WORK;
        match if is_large { (self.start_threads)() } else { 1 } {
            1 => Par::Seq,
            count => Par::rayon(count),
        }
    }

    /// Runs work of many short parallel steps, with the threads kept ready between them.
    fn with_threads<R: Send>(self, sizes: [usize; 3], work: impl FnOnce(Par) -> R + Send) -> R {
        match self.threads(sizes) {
            Par::Seq => work(Par::Seq),
            threads => spindle::with_lock(threads.degree(), || work(threads)),
        }
    }

    /// Writes `a · b` to `out`, by rows.
    pub(crate) fn product<T: Scalar>(self, a: View<T>, b: View<T>, out: &mut [T]) {
        if self.routines.product(a, b, out).is_none() {
            // A product with a vector waits on memory, so threads pay off at fewer multiplications.
            let threads = self.threads([a.rows.max(16), a.cols, b.cols.max(16)]);
            builtin::product(a, b, out, threads);
        }
    }

    /// Factors `a` in place. Gives, for each step, the row that was exchanged with that step's row.
    /// A column with no pivot leaves a zero on the diagonal.
    pub(crate) fn lu_step<T: Scalar>(self, a: &mut Dense<T>) -> Vec<usize> {
        self.routines
            .lu(a)
            .unwrap_or_else(|| self.with_threads(cubic(a), |threads| builtin::lu(a, threads)))
    }

    pub(crate) fn triangular_step<T: Scalar>(self, a: &Dense<T>, part: Triangle, b: &mut Dense<T>) {
        if self.routines.solve_triangular(a, part, b).is_none() {
            let threads = self.threads([a.rows, a.cols / 2, b.cols]);
            T::solve_triangular(a.mat(), part, b.mat_mut(), threads);
        }
    }

    pub(crate) fn qr_step<T: Scalar>(self, mut a: Dense<T>) -> Result<Qr<T>> {
        match self.routines.qr(&mut a) {
            Some(r) => Ok(Qr { r: r?, q: a }),
            None => self.with_threads(cubic(&a), |threads| builtin::qr(a, threads)),
        }
    }

    /// Gives the `r` of `a = q · r`, and replaces `b` with `qᴴ · b` for the square `q`.
    pub(crate) fn reduce_step<T: Scalar>(
        self,
        mut a: Dense<T>,
        b: &mut Dense<T>,
    ) -> Result<Dense<T>> {
        self.routines.reduce(&mut a, b).unwrap_or_else(|| {
            let sizes = [a.rows, a.cols, a.cols + b.cols];
            self.with_threads(sizes, |threads| builtin::reduce(a, b, threads))
        })
    }

    /// Replaces the lower triangle with its factor.
    pub(crate) fn cholesky_step<T: Scalar>(self, a: &mut Dense<T>) -> Result<()> {
        self.routines.cholesky(a).unwrap_or_else(|| {
            Ok(self.with_threads(cubic(a), |threads| T::cholesky(a.mat_mut(), threads))?)
        })
    }

    /// `a` has no more columns than rows.
    pub(crate) fn svd_step<T: Scalar>(self, mut a: Dense<T>, vectors: bool) -> Result<Singular<T>> {
        self.routines.svd(&mut a, vectors).unwrap_or_else(|| {
            self.with_threads(cubic(&a), |threads| builtin::svd(a, vectors, threads))
        })
    }

    pub(crate) fn eigh_step<T: Scalar>(self, mut a: Dense<T>) -> Result<Eigen<f64, T>> {
        match self.routines.eigh(&mut a) {
            Some(values) => Ok(Eigen { values: values?, vectors: a }),
            None => self.with_threads(cubic(&a), |threads| builtin::eigh(a, threads)),
        }
    }

    /// A conjugate pair of eigenvectors takes two columns: a real and an imaginary part.
    pub(crate) fn real_eig_step(self, mut a: Dense<f64>) -> Result<Eigen<Complex64, f64>> {
        self.routines.real_eig(&mut a).unwrap_or_else(|| {
            self.with_threads(cubic(&a), |threads| builtin::real_eig(&a, threads))
        })
    }

    pub(crate) fn complex_eig_step(
        self,
        mut a: Dense<Complex64>,
    ) -> Result<Eigen<Complex64, Complex64>> {
        self.routines.complex_eig(&mut a).unwrap_or_else(|| {
            self.with_threads(cubic(&a), |threads| builtin::complex_eig(&a, threads))
        })
    }
}

/// The sizes whose product is the cost of a decomposition.
fn cubic<T>(a: &Dense<T>) -> [usize; 3] {
    [a.rows, a.cols, a.rows.min(a.cols)]
}
