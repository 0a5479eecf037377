//! What the assembly routines call: collecting at a safepoint, and raising.
//!
//! Each function that takes a `frame` gets the frame pointer of its routine, above which are whole
//! frames of compiled code. When one gives `FAILED`, the routine unwinds to `Context::handler`.

use gobba_abi::object::Class;
use gobba_abi::word::{FAILED, UNIT};
use gobba_number::Complex64;

use crate::error::Failure;
use crate::machine::Stop;
use crate::platform::Frames;
use crate::{Context, Key, Kind, Report, Result, Value, export, report};

/// A primitive has failed, or the heap limit is zero.
pub(crate) unsafe extern "C" fn finish_call(cx: &mut Context, result: u64, frame: usize) -> u64 {
    // SAFETY: the routine passes its own frame, and a primitive gives a value unless it fails.
    unsafe {
        let frames = Frames::above(frame, cx.stack.clone());
        if result == FAILED {
            return raise(cx, frames);
        }
        let mut result = Value::from_word(result);
        if cx.heap.wants_collection()
            && let Err(error) = cx.collect(frames.clone(), &mut result, 0)
        {
            cx.fail(error);
            return raise(cx, frames);
        }
        result.word()
    }
}

/// Gives the address of `bytes` young bytes.
pub(crate) unsafe extern "C" fn allocate(cx: &mut Context, bytes: usize, frame: usize) -> u64 {
    // SAFETY: the routine passes its own frame.
    unsafe {
        let frames = Frames::above(frame, cx.stack.clone());
        match cx.allocate_young(frames.clone(), bytes) {
            Ok(address) => address as u64,
            Err(error) => {
                cx.fail(error);
                raise(cx, frames)
            }
        }
    }
}

/// The stack pointer is below the limit.
pub(crate) unsafe extern "C" fn interrupt(cx: &mut Context, frame: usize) -> u64 {
    cx.failure = Some(if cx.take_interrupt() {
        Failure::Interrupt
    } else if frame < cx.stack.start {
        Failure::Error(Kind::StackOverflow, report::STACK_OVERFLOW.into())
    } else if let Err(error) = cx.poll_role() {
        error.into_failure(cx)
    } else {
        return UNIT;
    });
    // SAFETY: the routine passes its own frame.
    unsafe { raise(cx, Frames::above(frame, cx.stack.clone())) }
}

/// Picks the handler of the recorded failure, and undoes what the frames below it had begun.
#[cold]
unsafe fn raise(cx: &mut Context, frames: Frames) -> u64 {
    // SAFETY: handlers are records on the stack above `frames`, linked from the inside out. The
    // unit's tables say which frames hold a thunk, and where.
    unsafe {
        let catchable = matches!(cx.failure, Some(Failure::Error(kind, _)) if kind.can_be_caught());
        while !catchable && !(*cx.handler).outer.is_null() {
            cx.handler = (*cx.handler).outer;
        }
        if (*cx.handler).outer.is_null() {
            cx.stop = cx.failure.take().map(|failure| stop(cx, failure, frames.clone()));
        }
        let mut plain_address = 0;
        for frame in frames.take_while(|frame| frame.pointer < cx.handler as usize) {
            if frame.return_address == plain_address {
                continue;
            }
            match cx.code.call_returning_to(frame.return_address) {
                Some((tables, call)) if call.forcing != 0 => {
                    let thunk = Value::from_word(*frame.slot(tables.roots(call)[0])).as_thunk();
                    if let Some(thunk) = thunk.filter(|t| t.class() == Class::RUNNING_THUNK) {
                        thunk.set_raw(0, Class::PENDING_THUNK.header(thunk.words() as u32));
                    }
                }
                _ => plain_address = frame.return_address,
            }
        }
    }
    FAILED
}

fn stop(cx: &Context, failure: Failure, frames: Frames) -> Stop {
    match failure {
        Failure::Exit(status) => Stop::Exit(status),
        Failure::Interrupt => Stop::Interrupt,
        Failure::Error(kind, message) => {
            let mut trace = String::new();
            _ = report::write_trace(&mut trace, cx, frames);
            Stop::Error(Report { kind, message: message.into_owned(), trace })
        }
    }
}

/// The primitive that ends a `Catch`.
pub(crate) unsafe extern "C" fn catch_outcome(cx: &mut Context, result: u64) -> u64 {
    export::run(cx, false, |cx| match cx.failure.take() {
        Some(Failure::Error(kind, message)) => error_as_dict(cx, kind, &message),
        _ => {
            // SAFETY: nothing failed, so the closure gave a value.
            let value = unsafe { Value::from_word(result) };
            // Compiled code does not see the list take it, and may read it out more than once.
            crate::numeric::vector_share(cx, value)?;
            Ok(cx.cons(value, Value::NIL))
        }
    })
}

fn error_as_dict(cx: &mut Context, kind: Kind, message: &str) -> Result<Value> {
    let mut field = |key, text| Result::Ok((Key::new(cx.string(key))?, cx.string(text)));
    let fields = [field("kind", kind.name())?, field("message", message)?];
    Ok(cx.dict(&fields))
}

pub(crate) unsafe extern "C" fn remember(cx: &mut Context, slot: *mut u64) {
    // SAFETY: compiled code passes a word of an object, which it has just written.
    unsafe { cx.remember(slot) }
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn gobba_rt_make_float(cx: &mut Context, x: f64) -> Value {
    cx.float(x)
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn gobba_rt_make_complex(cx: &mut Context, re: f64, im: f64) -> Value {
    cx.complex(Complex64::new(re, im))
}
