//! The intermediate representations, and the entities that they share.
//!
//! A front end makes a [`tree`]. [`normalise`] turns it into [`core`], which the optimiser rewrites.
//! Closure conversion turns that into [`flat`], which the back end reads.

pub(crate) mod core;
mod entities;
pub(crate) mod flat;
pub(crate) mod instruction;
pub(crate) mod liveness;
pub(crate) mod normalise;
pub(crate) mod print;
pub(crate) mod shapes;
pub mod tree;
pub(crate) mod verify;

pub use entities::*;
