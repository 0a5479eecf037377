//! The intermediate representations, and the entities that they share.

mod entities;
pub mod tree;

pub use entities::*;
