//! All that depends on Linux or on x86-64.

mod allocator;
mod fatal;
mod limits;
mod memory;
mod stack;
mod stream;
mod unwritten;
mod watch;
mod x86_64;

pub use allocator::Allocator;
pub(crate) use fatal::{exit_out_of_memory, run, take_over_signals};
pub use limits::address_space_limit;
pub(crate) use limits::memory_limit;
pub(crate) use memory::Region;
pub(crate) use stack::{Frames, Stack, stack_pointer};
pub(crate) use stream::{Stream, input_is_ready, output_is_terminal};
pub(crate) use unwritten::Unwritten;
pub(crate) use x86_64::{Handler, call, prefetch, symbols};
