//! The front ends: source text in, an [`crate::ir::tree::Program`] out.
//!
//! Each language has a module of its own. What they share stands beside them: source files, the
//! way that files reach the compiler, and diagnostics.

mod decode;
mod diagnostic;
mod files;
pub mod gobba;
mod render;
mod source;
mod suggest;

pub use diagnostic::{Diagnostic, Kind, Label, Outcome};
pub use files::{File, Files, NoFiles};
pub use render::{Colour, render};
pub use source::{FileId, Position, SourceFile, Sources, Span};
