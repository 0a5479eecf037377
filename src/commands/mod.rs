//! The entry points of this package's executables. They are no part of the library's interface.

pub mod gobba;
pub mod gobbac;
pub mod help;
