//! The routines of the system's BLAS and LAPACK, as far as the program was linked with them.

mod calls;

use std::ffi::c_void;
use std::sync::Once;

/// A routine, if the library has it. Each call gives it its true type.
type Routine = Option<unsafe extern "C" fn()>;

/// What the linker filled in. Each entry is a weak reference, and null if nothing defines it.
#[repr(C)]
struct Linked {
    marker: Routine,
    set_openblas_threads: Option<extern "C" fn(i32)>,
    routines: Routines,
}

unsafe extern "C" {
    /// Defined below, with this layout, and never written after the program is loaded.
    safe static linked_blas_table: Linked;
}

macro_rules! routines {
    ($($name:ident)*) => {
        /// Fortran routines with 32-bit integers.
        #[repr(C)]
        pub struct Routines { $($name: Routine),* }

        impl Routines {
            /// None of them, so all work is done by the built-in code.
            pub const NONE: &Routines = &Routines { $($name: None),* };

            /// The routines at the addresses that `find` gives for their names.
            ///
            /// # Safety
            /// Each address is null, or for the rest of the program that of the routine so named.
            pub unsafe fn found_by(find: impl Fn(&str) -> *mut c_void) -> Routines {
                // SAFETY: the caller promises null, which is `None`, or the address of a function.
                let routine = |name| unsafe { std::mem::transmute::<*mut c_void, Routine>(find(name)) };
                Routines { $($name: routine(stringify!($name))),* }
            }
        }

        // Stable Rust has no weak references of its own.
        std::arch::global_asm!(
            ".pushsection .data.rel.ro.linked_blas_table,\"aw\",@progbits",
            concat!(".weak openblas_set_num_threads, ", gobba_abi::blas_marker!()),
            concat!(".hidden linked_blas_table, ", gobba_abi::blas_marker!()),
            ".globl linked_blas_table",
            ".balign 8",
            "linked_blas_table:",
            concat!(".quad ", gobba_abi::blas_marker!(), ", openblas_set_num_threads"),
            $(concat!(".weak ", stringify!($name)), concat!(".quad ", stringify!($name)),)*
            ".popsection",
        );
    };
}
gobba_abi::blas_routines!(routines);

impl Routines {
    /// Those that `--blas` chose. The first call tells OpenBLAS to use `threads()` threads.
    pub fn linked(threads: fn() -> usize) -> &'static Routines {
        static SET_THREADS: Once = Once::new();
        let linked = &linked_blas_table;
        if linked.marker.is_none() {
            return Routines::NONE;
        }
        if let Some(set_threads) = linked.set_openblas_threads {
            SET_THREADS.call_once(|| set_threads(threads().try_into().unwrap_or(i32::MAX)));
        }
        &linked.routines
    }
}
