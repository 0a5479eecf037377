//! The parts of the numeric library that work on plain slices and need no linear algebra.

pub mod fourier;
pub mod npy;
pub mod random;
