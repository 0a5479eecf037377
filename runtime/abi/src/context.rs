//! The part of a process's context that compiled code uses, and the routines that it calls.
//!
//! Compiled code keeps the address of the context in the pinned register (r15), keeps frame
//! pointers, and uses Cranelift's `tail` convention. With at most six arguments that agrees with the
//! C convention, so the runtime's assembly can call a closure or a unit's entry.

pub const SCRATCH_WORDS: usize = 64;

/// The first field of the runtime's context.
#[repr(C)]
pub struct ContextHead {
    /// An allocation of `n` bytes takes `heap_next` and adds `n`, unless the sum is above
    /// `heap_limit`. The runtime asks for a collection by setting the limit to zero.
    pub heap_next: usize,
    pub heap_limit: usize,
    /// An object is young when `address.wrapping_sub(young_start) < young_size`. Writing a value
    /// into any other object must be followed by [`Routine::Remember`].
    pub young_start: usize,
    pub young_size: usize,
    /// Interruptible code calls [`Routine::Interrupt`] when the stack pointer is below this.
    pub stack_limit: usize,
    /// The top-level values. A slot holds the int 0 until it is set, and needs no barrier.
    pub globals: *mut u64,
    /// A [`Purity`], as a small int.
    pub purity: u64,
    /// Where the routines that preserve every register leave their result.
    pub result: u64,
    /// For compiled code to use between two safepoints. The collector ignores it.
    pub scratch: [u64; SCRATCH_WORDS],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purity {
    Uncertain = 0,
    Pure = 1,
    Impure = 2,
}

/// The runtime's entry points beside the primitives.
///
/// At a safepoint the routine may collect or raise. It finds the caller through its own return
/// address, which has a [`crate::unit::Call`], and the caller's frame pointer. A preserving routine
/// keeps every general and vector register, as Cranelift's `preserve_all` convention asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    /// `(primitive, a, b, c, d, e) -> value`, a safepoint. Calls `primitive(context, a, …)`, raises
    /// if that gave `FAILED`, and then collects if asked to, keeping the result alive.
    Call,
    /// The same, but preserving, with the value left in `result`.
    CallPreserving,
    /// `(bytes)`, a preserving safepoint for when the inline allocation does not fit. Leaves the
    /// address of that many young bytes in `result`. The size may exceed the nursery's.
    Allocate,
    /// `(f64)`, preserving, never collects. Leaves the boxed float in `result`.
    BoxFloat,
    /// `(address of the written word)`, preserving, never collects.
    Remember,
    /// `()`, a preserving safepoint: a stack overflow, Ctrl-C, or another process's turn.
    Interrupt,
    /// `(closure of arity 1) -> value`, a safepoint. Calls the closure with `()`, and gives `[value]`
    /// or, if it raised an error that can be caught, `{kind, message}`.
    Catch,
    /// `(context, f64) -> value`, a C function that never collects.
    MakeFloat,
    /// `(context, f64, f64) -> value`, a C function that never collects.
    MakeComplex,
    /// `(argc, argv, unit) -> exit status`, a C function that an executable's `main` calls.
    Main,
}

impl Routine {
    pub const fn symbol(self) -> &'static str {
        match self {
            Routine::Call => "gobba_rt_call",
            Routine::CallPreserving => "gobba_rt_call_preserving",
            Routine::Allocate => "gobba_rt_allocate",
            Routine::BoxFloat => "gobba_rt_box_float",
            Routine::Remember => "gobba_rt_remember",
            Routine::Interrupt => "gobba_rt_interrupt",
            Routine::Catch => "gobba_rt_catch",
            Routine::MakeFloat => "gobba_rt_make_float",
            Routine::MakeComplex => "gobba_rt_make_complex",
            Routine::Main => "gobba_rt_main",
        }
    }
}
