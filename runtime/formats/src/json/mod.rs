//! Strict RFC 8259 JSON. Neither reading nor writing recurses.

mod read;
mod write;

pub use read::{Builder, Error, parse};
pub use write::{Unwritable, Writer};

/// How many arrays and objects may be open at once.
pub const MAX_DEPTH: usize = 10_000;
