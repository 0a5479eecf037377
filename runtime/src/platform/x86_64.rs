//! The routines of [`Routine`], and the way into and out of compiled code.
//!
//! The context is in r15. A safepoint pushes a frame, so that the walk up the stack can start from
//! its return address. Raising leaves every Rust frame by returning, and then drops the frames of
//! compiled code by resetting the stack pointer.

use std::arch::naked_asm;
use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
use std::mem::offset_of;

use gobba_abi::context::Routine;
use gobba_abi::object::closure;
use gobba_abi::word;

use crate::{Context, Value, machine, routines};

/// What [`protect`] leaves at the top of its frame.
#[repr(C)]
pub(crate) struct Handler {
    /// Null in the entry's.
    pub(crate) outer: *const Handler,
}

/// Saves all that a C function may change, below a new frame.
macro_rules! save_registers {
    () => {
        "push rbp
         mov rbp, rsp
         .irp r, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11
             push \\r
         .endr
         sub rsp, 16 * 16 + 8
         .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
             movups [rsp + 16 * \\n], xmm\\n
         .endr"
    };
}

macro_rules! restore_registers_and_return {
    () => {
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
             movups xmm\\n, [rsp + 16 * \\n]
         .endr
         add rsp, 16 * 16 + 8
         .irp r, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax
             pop \\r
         .endr
         pop rbp
         ret"
    };
}

/// Calls the primitive in rdi on the other argument registers, and leaves the value in rax.
macro_rules! call_primitive {
    ($before:expr, $after:expr, $($operands:tt)*) => {
        naked_asm!(
            $before,
            "mov rax, rdi
             mov rdi, r15
             call rax
             cmp rax, {failed}
             je 3f
             cmp qword ptr [r15 + {heap_limit}], 0
             je 3f
             2:",
            $after,
            "3:
             mov rdi, r15
             mov rsi, rax
             mov rdx, rbp
             call {finish_call}
             cmp rax, {failed}
             jne 2b
             jmp {unwind}",
            failed = const word::FAILED,
            heap_limit = const offset_of!(Context, head.heap_limit),
            finish_call = sym routines::finish_call,
            unwind = sym unwind,
            $($operands)*
        )
    };
}

/// Calls `function(context, rdi, frame)` with every register kept, and leaves what it gives in the
/// context's `result`.
macro_rules! preserving {
    ($function:path) => {
        naked_asm!(
            save_registers!(),
            "mov rsi, rdi
             mov rdi, r15
             mov rdx, rbp
             call {function}
             cmp rax, {failed}
             jne 2f
             jmp {unwind}
             2:
             mov [r15 + {result}], rax",
            restore_registers_and_return!(),
            function = sym $function,
            failed = const word::FAILED,
            unwind = sym unwind,
            result = const offset_of!(Context, head.result),
        )
    };
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn gobba_rt_call() {
    call_primitive!("push rbp; mov rbp, rsp", "pop rbp; ret",)
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn gobba_rt_call_preserving() {
    call_primitive!(
        save_registers!(),
        concat!("mov [r15 + {result}], rax\n", restore_registers_and_return!()),
        result = const offset_of!(Context, head.result),
    )
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn gobba_rt_allocate() {
    preserving!(routines::allocate)
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn gobba_rt_box_float() {
    preserving!(routines::gobba_rt_make_float)
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn gobba_rt_interrupt() {
    naked_asm!(
        save_registers!(),
        "mov rdi, r15
         mov rsi, rbp
         call {interrupt}
         cmp rax, {failed}
         jne 2f
         jmp {unwind}
         2:",
        restore_registers_and_return!(),
        interrupt = sym routines::interrupt,
        failed = const word::FAILED,
        unwind = sym unwind,
    )
}

/// Returns early if the written value is not young.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn gobba_rt_remember() {
    naked_asm!(
        "push rax
         mov rax, [rdi]
         sub rax, [r15 + {young_start}]
         cmp rax, [r15 + {young_size}]
         pop rax
         jb 2f
         ret
         2:",
        save_registers!(),
        "mov rsi, rdi
         mov rdi, r15
         call {remember}",
        restore_registers_and_return!(),
        young_start = const offset_of!(Context, head.young_start),
        young_size = const offset_of!(Context, head.young_size),
        remember = sym routines::remember,
    )
}

#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn gobba_rt_catch() {
    naked_asm!(
        "push rbp
         mov rbp, rsp
         mov esi, {unit}
         mov rax, [rdi + {code}]
         call {protect}
         pop rbp
         mov rsi, rax
         lea rdi, [rip + {outcome}]
         jmp {call}",
        unit = const word::UNIT,
        code = const closure::CODE * 8 - word::OBJECT_TAG as usize,
        protect = sym protect,
        outcome = sym routines::catch_outcome,
        call = sym gobba_rt_call,
    )
}

/// Calls the code in rax under a new [`Handler`]. Gives its value, or `FAILED` from [`unwind`].
#[unsafe(naked)]
unsafe extern "C" fn protect() {
    naked_asm!(
        "push rbp
         mov rbp, rsp
         .irp r, rbx, r12, r13, r14
             push \\r
         .endr
         push qword ptr [r15 + {purity}]
         push qword ptr [r15 + {handler}]
         mov [r15 + {handler}], rsp
         call rax
         pop qword ptr [r15 + {handler}]
         leave
         ret",
        purity = const offset_of!(Context, head.purity),
        handler = const offset_of!(Context, handler),
    )
}

/// Returns from the [`protect`] that made the context's handler.
#[unsafe(naked)]
unsafe extern "C" fn unwind() {
    naked_asm!(
        "mov rsp, [r15 + {handler}]
         pop qword ptr [r15 + {handler}]
         pop qword ptr [r15 + {purity}]
         .irp r, r14, r13, r12, rbx, rbp
             pop \\r
         .endr
         mov eax, {failed}
         ret",
        purity = const offset_of!(Context, head.purity),
        handler = const offset_of!(Context, handler),
        failed = const word::FAILED,
    )
}

/// Calls `entry` on the stack that ends at `stack_end`.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn enter(cx: *mut Context, entry: *const u8, stack_end: usize) -> u64 {
    naked_asm!(
        "push rbp
         mov rbp, rsp
         push r15
         mov r15, rdi
         mov rax, rsi
         mov rsp, rdx
         call {protect}
         mov r15, [rbp - 8]
         leave
         ret",
        protect = sym protect,
    )
}

/// Calls a closure of one or two parameters on the present stack, and gives its value or `FAILED`.
/// The chain of frames ends here.
///
/// # Safety
/// The context must know the closure's code, and the present stack must be the context's.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call(closure: Value, a: Value, b: Value, cx: *mut Context) -> u64 {
    naked_asm!(
        "push rbp
         push r15
         push rax
         mov r15, rcx
         xor ebp, ebp
         mov rax, [rdi + {code}]
         call {protect}
         pop rcx
         pop r15
         pop rbp
         ret",
        code = const closure::CODE * 8 - word::OBJECT_TAG as usize,
        protect = sym protect,
    )
}

#[inline(always)]
pub(crate) fn prefetch(address: usize) {
    // SAFETY: a prefetch never faults, and every x86-64 has it.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) }
}

pub(super) fn frame_pointer(registers: &libc::ucontext_t) -> usize {
    registers.uc_mcontext.gregs[libc::REG_RBP as usize] as usize
}

pub(crate) fn symbols() -> Vec<(&'static str, *const u8)> {
    let routines = [
        (Routine::Call, gobba_rt_call as *const u8),
        (Routine::CallPreserving, gobba_rt_call_preserving as _),
        (Routine::Allocate, gobba_rt_allocate as _),
        (Routine::BoxFloat, gobba_rt_box_float as _),
        (Routine::Remember, gobba_rt_remember as _),
        (Routine::Interrupt, gobba_rt_interrupt as _),
        (Routine::Catch, gobba_rt_catch as _),
        (Routine::MakeFloat, routines::gobba_rt_make_float as _),
        (Routine::MakeComplex, routines::gobba_rt_make_complex as _),
        (Routine::Main, machine::gobba_rt_main as _),
    ];
    routines.map(|(routine, address)| (routine.symbol(), address)).to_vec()
}

#[cfg(test)]
mod tests {
    use gobba_abi::unit::Unit;

    use super::*;
    use crate::{Kind, Machine, Settings, Stop, Value};

    /// Tests the stack limit as interruptible code does, and then goes on with `$next`.
    macro_rules! polling_entry {
        ($name:ident, $next:literal) => {
            #[unsafe(naked)]
            unsafe extern "C" fn $name() {
                naked_asm!(
                    "2:
                     push rbp
                     mov rbp, rsp
                     cmp rsp, [r15 + {limit}]
                     jae 3f
                     call {interrupt}
                     3:",
                    $next,
                    limit = const offset_of!(Context, head.stack_limit),
                    interrupt = sym gobba_rt_interrupt,
                )
            }
        };
    }

    polling_entry!(spin, "pop rbp; jmp 2b");
    polling_entry!(dive, "call 2b");
    polling_entry!(give_seven, "mov eax, 14; pop rbp; ret");

    fn run(machine: &mut Machine, entry: unsafe extern "C" fn()) -> Result<Value, Stop> {
        // SAFETY: zeros make empty tables, and the entries keep no value in their frames.
        unsafe {
            let unit = Unit { entry: entry as *const u8, ..std::mem::zeroed() };
            machine.run(Box::leak(Box::new(unit)))
        }
    }

    fn machine() -> Machine {
        Machine::new(Settings { stack_size: Some(1 << 20), ..Settings::default() }).unwrap()
    }

    #[test]
    fn another_thread_interrupts_a_loop_and_the_machine_goes_on() {
        let mut machine = machine();
        let interrupter = machine.interrupter();
        let other = std::thread::spawn(move || interrupter.interrupt());
        assert_eq!(run(&mut machine, spin), Err(Stop::Interrupt));
        other.join().unwrap();
        assert_eq!(run(&mut machine, give_seven), Ok(Value::count(7)));
    }

    #[test]
    fn a_stack_overflow_in_interruptible_code_loses_nothing() {
        let mut machine = machine();
        let text = machine.context().string("held by the host");
        let handle = machine.context().hold(text);
        for _ in 0..2 {
            let Err(Stop::Error(report)) = run(&mut machine, dive) else { panic!("no error") };
            assert_eq!(report.kind, Kind::StackOverflow);
        }
        assert_eq!(run(&mut machine, give_seven), Ok(Value::count(7)));
        assert_eq!(machine.context().held(&handle).unwrap().as_str(), Some("held by the host"));
    }
}
