//! Compiles into this process's memory and runs the code, with the runtime that is linked in here.

mod code;
mod pages;
mod session;

pub(crate) use code::Code;
use gobba_compiler::pipeline::Options;
pub(crate) use session::{Session, UnitId};

/// Runs a whole program as its executable would, and gives the exit status.
#[cfg(feature = "cli")]
pub(crate) fn run_program(code: Code, settings: gobba_runtime::Settings) -> u8 {
    let code = std::mem::ManuallyDrop::new(code);
    // SAFETY: the unit comes from the compiler, and is never unloaded.
    unsafe { gobba_runtime::run_program(code.unit(), settings) }
}

/// Optimised code for the processor that is running this.
pub(crate) fn options() -> Options {
    Options { optimise: true, native_cpu: true, ..Options::default() }
}
