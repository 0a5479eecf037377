//! A program on several MPI ranks. Rank 0 runs it, and the others help with its parallel calls.
//!
//! The runtime knows nothing of MPI's own interface, which differs between its implementations.
//! `gobbac --mpi` links in a small C file that starts MPI and hands over a [`Transport`].

mod dispatch;
mod link;
mod message;
mod serve;

use std::ffi::{c_char, c_int};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use gobba_abi::unit::Unit;
use gobba_kernels::threads;
use link::{Link, Transport};

use crate::code::Code;
use crate::machine::with_settings;
use crate::run_program;

/// Stands in for `gobba_rt_main`.
#[unsafe(no_mangle)]
unsafe extern "C" fn gobba_rt_main_on_ranks(
    argc: c_int,
    argv: *const *const c_char,
    unit: &'static Unit,
    transport: &'static Transport,
) -> c_int {
    threads::share_machine(transport.ranks_on_this_machine());
    let mut code = Code::default();
    // SAFETY: the C library gives `argc` strings, the compiler gives the unit, and the transport is
    // used by one thread at a time.
    unsafe {
        code.add(unit);
        with_settings(argc, argv, |settings| {
            let (link, fingerprint) = (Link::new(transport), fingerprint(&code));
            if transport.is_first() {
                dispatch::around(link, fingerprint, || run_program(unit, settings))
            } else {
                serve::run(link, fingerprint, &Arc::new(code), &settings);
                0
            }
        })
    }
}

/// Parcels hold the addresses of code and constants, so every rank must have the same ones there.
fn fingerprint(code: &Code) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    code.layout().for_each(|bytes| (bytes.as_ptr(), bytes).hash(&mut hasher));
    hasher.finish()
}
