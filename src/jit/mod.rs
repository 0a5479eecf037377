//! Compiles into this process's memory and runs the code, with the runtime that is linked in here.

mod code;
mod pages;

pub(crate) use code::Code;
use gobba_compiler::pipeline::Options;
use gobba_runtime::Settings;

/// Runs a whole program as its executable would, and gives the exit status.
pub(crate) fn run_program(code: Code, settings: Settings) -> u8 {
    let code = std::mem::ManuallyDrop::new(code);
    // SAFETY: the unit comes from the compiler, and is never unloaded.
    unsafe { gobba_runtime::run_program(code.unit(), settings) }
}

/// Optimised code for the processor that is running this.
pub(crate) fn options() -> Options {
    Options { optimise: true, native_cpu: true, ..Options::default() }
}
