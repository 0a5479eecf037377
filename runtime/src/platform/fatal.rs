//! The two faults that cannot be unwound, since they may strike in the middle of Rust code: hitting
//! the stack's guard, and the system running out of memory. Both flush the output, report, and exit.

use std::cell::Cell;
use std::fmt::Write;

use super::{Frames, Region, Stack, Stream, unwritten, x86_64};
use crate::{Context, Kind, report};

const SIGNAL_STACK_BYTES: usize = 128 << 10;

thread_local! {
    /// The machine that this thread is running, for a fault to find. The code of a process or a
    /// worker finds an overflow of its stack by itself.
    static RUNNING: Cell<Option<(*mut Context, *const Stack)>> = const { Cell::new(None) };
}

/// Calls `entry` on `stack`, and gives its value or `FAILED`.
///
/// # Safety
/// `entry` must be the entry of a unit that the context knows, and the stack must be the context's.
pub(crate) unsafe fn run(cx: *mut Context, stack: &Stack, entry: *const u8) -> u64 {
    let outer = RUNNING.replace(Some((cx, stack)));
    // SAFETY: the caller's promise.
    let result = unsafe { x86_64::enter(cx, entry, stack.frames().end) };
    RUNNING.set(outer);
    result
}

/// # Safety
/// No other thread may flush meanwhile.
unsafe fn report_and_exit(kind: Kind, message: &str, trace: Option<(&Context, Frames)>) -> ! {
    // SAFETY: the caller's promise. Nothing here allocates.
    unsafe {
        unwritten::write_all_buffers();
        _ = write!(Stream::Error, "{}: {message}", kind.name());
        if let Some((cx, frames)) = trace {
            _ = report::write_trace(&mut Stream::Error, cx, frames);
        }
        _ = Stream::Error.write_all(b"\n");
        libc::_exit(1)
    }
}

#[cold]
pub(crate) fn exit_out_of_memory() -> ! {
    exit_for_lack_of_memory("the system refused to give more")
}

/// Any thread may call it. If several do, the first reports.
pub(super) fn exit_for_lack_of_memory(message: &str) -> ! {
    unwritten::stop_writers();
    // SAFETY: the writers have just been stopped.
    unsafe { report_and_exit(Kind::OutOfMemory, message, None) }
}

unsafe extern "C" fn on_fault(_: i32, info: &libc::siginfo_t, registers: &libc::ucontext_t) {
    // SAFETY: the kernel describes a fault. The stack is readable above its guard, and `Frames`
    // checks each link, which matters as Rust code need not keep a frame pointer. A program has
    // one machine, and its output is flushed on this thread alone.
    unsafe {
        if let Some((cx, stack)) = RUNNING.get()
            && (*stack).is_guard(info.si_addr() as usize)
        {
            let pointer = x86_64::frame_pointer(registers);
            let readable = pointer >= (*stack).readable_start() && pointer < (*stack).frames().end;
            let frames = readable.then(|| Frames::above(pointer, (*stack).frames()));
            report_and_exit(Kind::StackOverflow, report::STACK_OVERFLOW, Some(&*cx).zip(frames));
        }
    }
    // Any other fault strikes again on return, and then has its usual effect.
}

/// For the calling thread, and for the rest of the process.
pub(crate) fn take_over_signals() {
    let Some(region) = Region::new(SIGNAL_STACK_BYTES) else { exit_out_of_memory() };
    let start = std::mem::ManuallyDrop::new(region).addresses().start;
    let stack = libc::stack_t { ss_sp: start as _, ss_flags: 0, ss_size: SIGNAL_STACK_BYTES };
    // SAFETY: the signal stack is never unmapped, and the handler has the form that the flags say.
    unsafe {
        let mut action = std::mem::zeroed::<libc::sigaction>();
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESETHAND;
        libc::sigaltstack(&stack, std::ptr::null_mut());
        libc::sigaction(libc::SIGSEGV, &action, std::ptr::null_mut());
        // A write past `ulimit -f` then fails as an io error.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}
