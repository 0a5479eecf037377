//! All that depends on Linux or on x86-64.

mod allocator;
mod fatal;
mod memory;
mod stack;
mod stream;
mod x86_64;

pub use allocator::Allocator;
pub(crate) use fatal::{call, exit_out_of_memory, keeping_place, run, take_over_signals};
pub(crate) use memory::{Region, address_space_limit, could_fill};
pub(crate) use stack::{Frames, Stack};
pub(crate) use stream::{Stream, input_is_ready, output_is_terminal};
pub(crate) use x86_64::{Handler, prefetch, symbols};
