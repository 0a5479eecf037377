//! The runtime of gobba programs: values, the collector, primitives and error reports.
//!
//! All mutable state lives in a [`Context`]. A primitive never collects and never calls compiled
//! code, so the values that it holds stay valid until it returns.
//!
//! This crate is internal to gobbac. Nothing in it is stable between releases.

pub mod class;
mod cluster;
mod code;
mod compare;
mod context;
mod dict;
mod error;
mod everyday;
mod export;
mod guest;
mod heap;
mod host;
mod languages;
mod machine;
mod numeric;
mod output;
mod parallel;
mod parcel;
mod platform;
mod primitives;
mod process;
mod report;
mod routines;
mod settings;
mod show;
mod value;
pub mod vector;

pub use context::Context;
pub use dict::{Dict, Key, SharedKeys};
pub use error::{Error, Kind, Result};
pub use host::{HOST_STACK_BYTES, Handle, HostFunction};
pub use machine::{Interrupter, Machine, Stop, run_program};
pub use platform::{Allocator, address_space_limit};
pub use report::Report;
pub use settings::Settings;
pub use value::{List, ListBuilder, Object, Text, Value, View, position};

/// The name and address of everything that compiled code can call, for a JIT.
pub fn symbols() -> Vec<(&'static str, *const u8)> {
    [
        platform::symbols(),
        primitives::symbols(),
        everyday::symbols(),
        numeric::symbols(),
        process::symbols(),
        languages::symbols(),
    ]
    .concat()
}

#[cfg(test)]
mod tests {
    use gobba_abi::primitives::{library, operations};

    #[test]
    fn every_primitive_has_a_symbol() {
        let symbols = super::symbols();
        for signature in operations::SIGNATURES.iter().chain(library()) {
            let name = format!("gobba_{}", signature.name);
            assert!(symbols.iter().any(|(symbol, _)| *symbol == name), "{name} is missing");
        }
    }
}
