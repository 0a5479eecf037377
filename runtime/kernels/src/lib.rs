//! Array arithmetic on plain slices, with no knowledge of gobba's heap.
//!
//! A result depends on the operands alone: never on the vector unit, the number of threads, or
//! whether several operations were evaluated together in one [`Plan`].

mod broadcast;
pub mod elementwise;
pub mod mask;
mod operation;
mod plan;
pub mod reduce;
pub mod rows;
mod slice;
pub mod sort;
pub mod statistics;
pub mod threads;
mod unit;

pub use broadcast::{Broadcast, broadcast_shapes};
pub use operation::{Fault, Operation, Typing};
pub use plan::{Node, Plan};
pub use slice::{Dense, Kind, Scalar, Slice, SliceMut};

/// How many elements are worked on at a time. A few blocks of floats fit in the first-level cache.
/// The order of summation depends on it.
pub const BLOCK: usize = 1024;
