//! All that depends on Linux or on x86-64.

mod fatal;
mod memory;
mod stack;
mod stream;
mod x86_64;

pub(crate) use fatal::{exit_out_of_memory, run, take_over_signals};
pub(crate) use memory::{Region, system_memory};
pub(crate) use stack::{Frames, Stack};
pub(crate) use stream::{Stream, output_is_terminal};
pub(crate) use x86_64::{Handler, symbols};
