//! `Parallel`: one pure function over many elements, on every core.
//!
//! The caller's heap stands still for the whole call, so workers read the function and the elements
//! in place. Each allocates in a heap of its own, and only its results are copied. A worker never
//! writes what it borrows: refs are out of reach of pure code, and it forces copies of thunks.
//!
//! No error crosses back. The call gives the results before the first chunk that failed, and the
//! library goes on from there by itself, so the error and its trace are the sequential ones.

pub(crate) mod board;
mod job;
mod plan;
mod progress;
mod worker;

use std::sync::Arc;

use gobba_kernels::threads;
pub(crate) use job::{Form, Job, Piece};
pub(crate) use progress::hide as hide_progress;
use worker::Seat;
pub(crate) use worker::{Task, Worker, own_thunk};

use crate::numeric::Vector;
use crate::{Context, Error, Key, ListBuilder, Result, Value};

/// Each level of nesting takes a stack and a heap, so deeper calls stay in their worker.
pub(crate) const DEEPEST: u32 = 4;

pub(crate) fn parallel_length(_: &mut Context, vector: Value) -> Result<Value> {
    let length = Vector::of(vector).map(|vector| Value::count(vector.len()));
    length.ok_or_else(|| Error::expected("a list or a vector", vector))
}

pub(crate) fn parallel_vector(cx: &mut Context, length: Value, piece: Value) -> Result<Value> {
    let length = length.to_count();
    let Some(depth) = depth_if_worthwhile(cx, length) else {
        return outcome(cx, Value::UNIT, Value::count(0));
    };
    let job = run(cx, depth, Form::Vector, piece, plan::chunks(length, Value::count))?;
    let Some(mut vector) = job.vector() else { return outcome(cx, Value::UNIT, Value::count(0)) };
    let mut done = 0;
    for (chunk, piece) in job.pieces() {
        if let Piece::Packed(parcel) = piece {
            let piece = Vector::expect(parcel.open(cx)[0])?;
            let Ok(grown) = vector.put_all(cx, chunk.start, piece) else { break };
            vector = grown;
        }
        done = chunk.start + chunk.count;
    }
    outcome(cx, vector.value(), Value::count(done))
}

pub(crate) fn parallel_list(cx: &mut Context, list: Value, piece: Value) -> Result<Value> {
    let mut cells = list.expect_list()?;
    let length = cells.clone().count();
    let Some(depth) = depth_if_worthwhile(cx, length) else { return outcome(cx, Value::NIL, list) };
    let mut index = 0;
    let chunks = plan::chunks(length, |start| {
        cells.by_ref().take(start - std::mem::replace(&mut index, start)).for_each(drop);
        cells.value()
    });
    let job = run(cx, depth, Form::List, piece, chunks)?;
    let (mut results, mut chunks_done) = (ListBuilder::new(), 0);
    for (_, piece) in job.pieces() {
        let Piece::Packed(parcel) = piece else { unreachable!("only vectors are placed") };
        parcel.open(cx).into_iter().for_each(|result| results.push(cx, result));
        chunks_done += 1;
    }
    let rest = job.chunks.get(chunks_done).map_or(Value::NIL, |chunk| chunk.from);
    outcome(cx, results.finish(), rest)
}

fn outcome(cx: &mut Context, value: Value, rest: Value) -> Result<Value> {
    let fields = [(Key::new(cx.string("value"))?, value), (Key::new(cx.string("rest"))?, rest)];
    Ok(cx.dict(&fields))
}

/// How many parallel calls this one is inside, unless the caller had better do it all.
fn depth_if_worthwhile(cx: &Context, length: usize) -> Option<u32> {
    let depth = cx.role_as::<Seat>().map_or(0, |seat| seat.task.depth + 1);
    let has_use = match depth {
        0 => plan::threads() > 1 || progress::is_wanted(),
        _ => depth < DEEPEST && board::has_idle_helper(),
    };
    (length > 1 && has_use).then_some(depth)
}

/// Afterwards no other thread touches the caller's heap, whether or not this fails.
fn run(
    cx: &mut Context,
    depth: u32,
    form: Form,
    body: Value,
    chunks: Vec<plan::Chunk>,
) -> Result<Arc<Job>> {
    // What the workers write to standard error, and the progress bar, must come after it.
    cx.flush_output()?;
    let code = Arc::clone(&cx.code);
    let task = Task::new(code, cx.settings.clone(), cx.globals.clone(), body, depth);
    let job = Arc::new(Job::new(task, form, chunks));
    let _bar = (depth == 0).then(|| progress::show(&job));
    let _cores = threads::occupy();
    board::post(&job);
    let led = job.lead(cx);
    board::withdraw(&job);
    led.and_then(|()| job.await_helpers(cx)).inspect_err(|_| job.dismiss_helpers())?;
    // A worker that has itself been abandoned may have had its nudge taken by its stand-in.
    if depth > 0 {
        cx.poll()?;
    }
    job.keep_forced_thunks(cx);
    Ok(job)
}
