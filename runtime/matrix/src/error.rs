//! Why an operation gave no result.

use std::fmt;

use gobba_linalg::Failure;

/// Rows and columns.
pub type Shape = (usize, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    OutOfMemory,
    /// An element of a product of ints does not fit in 64 bits.
    Overflow,
    NotSquare(Shape),
    NotFinite,
    NotHermitian,
    NotPositiveDefinite,
    Singular,
    NoConvergence,
}

pub type Result<T> = std::result::Result<T, Error>;

impl From<Failure> for Error {
    fn from(failure: Failure) -> Error {
        match failure {
            Failure::OutOfMemory => Error::OutOfMemory,
            Failure::NoConvergence => Error::NoConvergence,
            Failure::NotPositiveDefinite => Error::NotPositiveDefinite,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::OutOfMemory => f.write_str("the matrix is too large"),
            Error::Overflow => {
                f.write_str("the product overflows the 64 bits of an int in a vector")
            }
            Error::NotSquare((rows, cols)) => {
                write!(f, "expected a square matrix, but found a {rows} × {cols} one")
            }
            Error::NotFinite => f.write_str("expected finite numbers, but found nan or infinity"),
            Error::NotHermitian => f.write_str("the matrix is not symmetric (or Hermitian)"),
            Error::NotPositiveDefinite => f.write_str("the matrix is not positive definite"),
            Error::Singular => f.write_str("the matrix is singular"),
            Error::NoConvergence => f.write_str("the decomposition did not converge"),
        }
    }
}

impl std::error::Error for Error {}
