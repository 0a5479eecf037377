//! Dense linear algebra on floats and complexes.
//!
//! Row-major slices come in as a [`View`], and results go out as a [`Dense`]. A [`Backend`] does
//! the heavy steps, with the built-in kernels or with the system's BLAS and LAPACK. Everything
//! else (checks, scaling, the test for singularity, signs and order) is shared, so the two differ
//! only by rounding. No input causes a panic or a hang.

mod backend;
mod builtin;
mod dense;
mod eigen;
mod error;
mod factor;
mod lapack;
mod least_squares;
mod product;
mod scalar;
mod scaling;
mod solve;
mod substitute;

pub use backend::Backend;
pub use dense::{Dense, View, transpose};
pub use eigen::Eigen;
pub use error::Error;
pub use factor::{Lu, Qr, Svd};
pub use lapack::Routines;
pub use scalar::Scalar;
