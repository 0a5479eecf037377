//! The kernels of faer, compiled once for floats and once for complexes.
//!
//! faer takes minutes to instantiate, so this crate holds no policy: callers check their input,
//! scale it, and choose the threads. Shapes that do not fit are a bug in the caller, and panic.
//! Each kernel is a function of its own, so a program carries only those that it calls.

use faer::diag::DiagMut;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::evd::{self, ComputeEigenvectors, SelfAdjointEvdParams};
use faer::linalg::svd::{self, ComputeSvdVectors, SvdParams};
use faer::linalg::{matmul, triangular_solve};
use faer::{Auto, ColMut};
use num_complex::Complex64;

pub use faer::reborrow::{Reborrow, ReborrowMut};
pub use faer::{Accum, Conj, MatMut, MatRef, Par};

/// Why a kernel gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    OutOfMemory,
    NoConvergence,
    NotPositiveDefinite,
}

/// The part of a square matrix that a triangular solve reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Triangle {
    /// Below the diagonal, which is taken to hold ones.
    UnitLower,
    Upper,
}

/// A factor of a product, conjugated or not.
pub type Factor<'a, T> = (MatRef<'a, T>, Conj);

/// Where the thin `u` and `v` of `a = u · s · vᴴ` go.
pub type SingularVectors<'a, T> = (MatMut<'a, T>, MatMut<'a, T>);

/// The kernels for one type of element. Where one takes `split_from`, that is the order from which
/// it divides and conquers; below it, it iterates.
pub trait Kernels: Sized {
    /// Puts or adds `scale · a · b` in `out`.
    fn multiply(
        out: MatMut<Self>,
        accumulate: Accum,
        a: Factor<Self>,
        b: Factor<Self>,
        scale: Self,
        threads: Par,
    );

    /// Replaces `b` with the solution of `a · x = b`.
    fn solve_triangular(a: MatRef<Self>, triangle: Triangle, b: MatMut<Self>, threads: Par);

    /// Replaces the lower triangle with its Cholesky factor.
    fn cholesky(a: MatMut<Self>, threads: Par) -> Result<(), Failure>;

    /// The singular values in descending order. It bidiagonalises `a` directly, whatever its shape.
    fn svd(
        a: MatRef<Self>,
        values: &mut [Self],
        vectors: Option<SingularVectors<Self>>,
        split_from: usize,
        threads: Par,
    ) -> Result<(), Failure>;

    /// The ascending eigenvalues of the Hermitian matrix whose lower triangle `a` holds.
    fn eigh(
        a: MatRef<Self>,
        values: &mut [Self],
        vectors: MatMut<Self>,
        split_from: usize,
        threads: Par,
    ) -> Result<(), Failure>;
}

fn workspace(size: StackReq) -> Result<MemBuffer, Failure> {
    MemBuffer::try_new(size).map_err(|_| Failure::OutOfMemory)
}

fn diagonal<T>(values: &mut [T]) -> DiagMut<'_, T> {
    ColMut::from_slice_mut(values).as_diagonal_mut()
}

/// `#[inline(never)]` keeps the instantiations in this crate.
macro_rules! kernels {
    ($element:ty) => {
        impl Kernels for $element {
            #[inline(never)]
            fn multiply(
                out: MatMut<Self>,
                accumulate: Accum,
                a: Factor<Self>,
                b: Factor<Self>,
                scale: Self,
                threads: Par,
            ) {
                matmul::matmul_with_conj(out, accumulate, a.0, a.1, b.0, b.1, scale, threads);
            }

            #[inline(never)]
            fn solve_triangular(
                a: MatRef<Self>,
                triangle: Triangle,
                b: MatMut<Self>,
                threads: Par,
            ) {
                match triangle {
                    Triangle::UnitLower => {
                        triangular_solve::solve_unit_lower_triangular_in_place(a, b, threads)
                    }
                    Triangle::Upper => {
                        triangular_solve::solve_upper_triangular_in_place(a, b, threads)
                    }
                }
            }

            #[inline(never)]
            fn cholesky(a: MatMut<Self>, threads: Par) -> Result<(), Failure> {
                let tuning = Default::default();
                let size = llt::cholesky_in_place_scratch::<Self>(a.nrows(), threads, tuning);
                let mut memory = workspace(size)?;
                let stack = MemStack::new(&mut memory);
                llt::cholesky_in_place(a, Default::default(), threads, stack, tuning)
                    .map(drop)
                    .map_err(|_| Failure::NotPositiveDefinite)
            }

            #[inline(never)]
            fn svd(
                a: MatRef<Self>,
                values: &mut [Self],
                vectors: Option<SingularVectors<Self>>,
                split_from: usize,
                threads: Par,
            ) -> Result<(), Failure> {
                // faer's QR drops columns that are nearly dependent, and their singular values too.
                let tuning = SvdParams {
                    qr_ratio_threshold: f64::INFINITY,
                    recursion_threshold: split_from,
                    ..Auto::<Self>::auto()
                }
                .into();
                let wanted =
                    if vectors.is_some() { ComputeSvdVectors::Thin } else { ComputeSvdVectors::No };
                let (rows, cols) = a.shape();
                let size = svd::svd_scratch::<Self>(rows, cols, wanted, wanted, threads, tuning);
                let mut memory = workspace(size)?;
                let (u, v) = vectors.unzip();
                svd::svd(a, diagonal(values), u, v, threads, MemStack::new(&mut memory), tuning)
                    .map_err(|_| Failure::NoConvergence)
            }

            #[inline(never)]
            fn eigh(
                a: MatRef<Self>,
                values: &mut [Self],
                vectors: MatMut<Self>,
                split_from: usize,
                threads: Par,
            ) -> Result<(), Failure> {
                let tuning = SelfAdjointEvdParams {
                    recursion_threshold: split_from,
                    ..Auto::<Self>::auto()
                }
                .into();
                let wanted = ComputeEigenvectors::Yes;
                let size =
                    evd::self_adjoint_evd_scratch::<Self>(a.nrows(), wanted, threads, tuning);
                let mut memory = workspace(size)?;
                let stack = MemStack::new(&mut memory);
                evd::self_adjoint_evd(a, diagonal(values), Some(vectors), threads, stack, tuning)
                    .map_err(|_| Failure::NoConvergence)
            }
        }
    };
}

kernels!(f64);
kernels!(Complex64);

/// The eigenvalues and right eigenvectors of a real matrix. As in LAPACK, a conjugate pair takes
/// two columns: the real and the imaginary part of its first vector. The vectors are not
/// normalised, and those of a defective matrix may overflow.
#[inline(never)]
pub fn eig_real(
    a: MatRef<f64>,
    real_parts: &mut [f64],
    imaginary_parts: &mut [f64],
    vectors: MatMut<f64>,
    threads: Par,
) -> Result<(), Failure> {
    let (left, right) = (ComputeEigenvectors::No, ComputeEigenvectors::Yes);
    let tuning = Default::default();
    let mut memory = workspace(evd::evd_scratch::<f64>(a.nrows(), left, right, threads, tuning))?;
    let (re, im) = (diagonal(real_parts), diagonal(imaginary_parts));
    evd::evd_real(a, re, im, None, Some(vectors), threads, MemStack::new(&mut memory), tuning)
        .map_err(|_| Failure::NoConvergence)
}

/// As [`eig_real`], with one column for each eigenvector.
#[inline(never)]
pub fn eig_complex(
    a: MatRef<Complex64>,
    values: &mut [Complex64],
    vectors: MatMut<Complex64>,
    threads: Par,
) -> Result<(), Failure> {
    let (left, right) = (ComputeEigenvectors::No, ComputeEigenvectors::Yes);
    let tuning = Default::default();
    let size = evd::evd_scratch::<Complex64>(a.nrows(), left, right, threads, tuning);
    let mut memory = workspace(size)?;
    let stack = MemStack::new(&mut memory);
    evd::evd_cplx(a, diagonal(values), None, Some(vectors), threads, stack, tuning)
        .map_err(|_| Failure::NoConvergence)
}
