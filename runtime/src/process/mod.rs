//! Light processes. Each has a heap, a stack and a mailbox of its own, and they take turns on the
//! thread that runs the program, so a switch is no system call and effects have one order.

mod clock;
mod scheduler;
mod table;

use std::time::{Duration, Instant};

use scheduler::Member;
use table::{Bond, Id, MAIN};

use crate::error::Failure;
use crate::export::export;
use crate::parallel::{own_thunk, parallel_length, parallel_list, parallel_vector};
use crate::{Context, Error, Kind, Result, Value};

gobba_abi::process_primitives!(export);

/// An int that no process has ever had counts as one that has ended.
fn expect_id(id: Value) -> Result<Id> {
    id.expect_saturated_int().map_err(|_| Error::expected("a pid (the int of a process)", id))
}

fn process_fork(cx: &mut Context, body: Value) -> Result<Value> {
    Member::of(cx).fork(cx, body, Bond::Child).map(|id| cx.int(id))
}

fn process_spawn(cx: &mut Context, body: Value) -> Result<Value> {
    Member::of(cx).fork(cx, body, Bond::Free).map(|id| cx.int(id))
}

fn process_self(cx: &mut Context) -> Result<Value> {
    let id = Member::of(cx).id;
    Ok(cx.int(id))
}

fn process_send(cx: &mut Context, id: Value, message: Value) -> Result<Value> {
    Member::of(cx).send(cx, expect_id(id)?, message, false).map(|()| Value::UNIT)
}

fn process_hand_over(cx: &mut Context, id: Value, message: Value) -> Result<Value> {
    Member::of(cx).send(cx, expect_id(id)?, message, true).map(|()| Value::UNIT)
}

fn process_receive(cx: &mut Context) -> Result<Value> {
    Member::of(cx).receive(cx)
}

fn process_alive(cx: &mut Context, id: Value) -> Result<Value> {
    Ok(Member::of(cx).sees_alive(expect_id(id)?).into())
}

fn process_kill(cx: &mut Context, id: Value) -> Result<Value> {
    match expect_id(id)? {
        MAIN => Err(Failure::Exit(0).into()),
        id => Member::of(cx).kill(id).map(Value::from),
    }
}

fn process_sleep(cx: &mut Context, milliseconds: Value) -> Result<Value> {
    /// In seconds: thousands of years, which the clock can still hold.
    const FOREVER: f64 = 1e11;
    let seconds = milliseconds.expect_real()? / 1e3;
    if seconds.is_nan() || seconds < 0.0 {
        let message = "expected a time that is not negative, but found";
        return Err(Error::about(Kind::Value, message, milliseconds));
    }
    let until = Instant::now() + Duration::from_secs_f64(seconds.min(FOREVER));
    Member::of(cx).sleep(cx, until).map(|()| Value::UNIT)
}
