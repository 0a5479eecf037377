//! The array kernels of gobba's numeric library.
