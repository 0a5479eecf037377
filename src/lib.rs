//! The tools of the gobba language.
//!
//! This crate holds all of the compiler's contact with files, processes and the terminal.

#[doc(hidden)]
pub mod commands;
mod disk;
mod error;
mod jit;
mod link;
mod load;
mod output;
mod signals;
mod stack;
mod terminal;
