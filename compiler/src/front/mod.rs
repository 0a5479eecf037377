//! The front ends: source text in, an [`crate::ir::tree::Program`] out.
//!
//! Each language has a module of its own. What they share stands beside them: source files, the
//! way that files reach the compiler, and diagnostics.

mod decode;
mod diagnostic;
mod files;
pub mod gobba;
mod limits;
pub mod lisp;
mod render;
pub mod simpl;
mod source;
mod suggest;
mod terms;

pub use diagnostic::{Diagnostic, Kind, Label, Outcome};
pub use files::{File, Files, NoFiles};
pub use render::{Colour, render};
pub use source::{FileId, Position, SourceFile, Sources, Span};

use crate::ir::{Constant, tree};

pub struct Compiled {
    pub program: tree::Program,
    /// Whether it uses processes or threads, so that its code must be ready to be interrupted.
    pub interruptible: bool,
}

/// The int that some digits stand for. They may follow a `-`.
fn decimal(digits: &str) -> Constant {
    Constant::int(digits.parse::<num_bigint::BigInt>().unwrap_or_default())
}
