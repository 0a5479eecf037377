//! Runs Lisp's macros on the JIT, within limits of time and memory.
//!
//! Nothing is set up until a program calls a macro of its own.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use gobba_abi::primitives::languages::SYMBOL_KEY;
use gobba_compiler::front::lisp::{Evaluator, Failure, Item, UnitId};
use gobba_compiler::ir::{Constant, Global, tree};
use gobba_compiler::pipeline::Options;
use gobba_number::Number;
use gobba_runtime::{Context, Interrupter, Key, List, Settings, Stop, Value, View};

use crate::error::Error;
use crate::jit;

/// For all the macros of a program together, so that a slow expansion without end is caught too.
const MAX_TIME: Duration = Duration::from_secs(10);
const MAX_HEAP_BYTES: usize = 1 << 30;
const STACK_BYTES: usize = 256 << 20;

#[derive(Default)]
pub(crate) struct Macros {
    running: Option<Running>,
    time_spent: Duration,
}

struct Running {
    session: jit::Session,
    units: Vec<jit::UnitId>,
    /// Takes the time at which to interrupt the session, or nothing to call that off.
    alarm: Sender<Option<Instant>>,
}

fn stopped(message: impl ToString) -> Failure {
    Failure::Stopped { message: message.to_string(), trace: String::new() }
}

fn failure(error: Error) -> Failure {
    match error {
        Error::Message { cause, .. } => stopped(cause),
        Error::Reported => stopped("it could not be compiled"),
    }
}

/// The thread ends when the sender is dropped.
fn start_alarm(interrupter: Interrupter) -> Result<Sender<Option<Instant>>, Failure> {
    let (sender, receiver) = mpsc::channel::<Option<Instant>>();
    let watch = move || {
        let mut deadline: Option<Instant> = None;
        loop {
            let wait = deadline.take().map_or(Duration::MAX, |end| end - Instant::now());
            match receiver.recv_timeout(wait) {
                Ok(next) => deadline = next,
                Err(RecvTimeoutError::Timeout) => interrupter.interrupt(),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    };
    thread::Builder::new().name("alarm".into()).spawn(watch).map_err(stopped)?;
    Ok(sender)
}

impl Macros {
    /// Allows the whole time again, for the next input of a session.
    pub(crate) fn renew_budget(&mut self) {
        self.time_spent = Duration::ZERO;
    }

    fn running(&mut self) -> Result<&mut Running, Failure> {
        if let Some(running) = self.running.take() {
            return Ok(self.running.insert(running));
        }
        let (stack_size, heap_cap) = (Some(STACK_BYTES), Some(MAX_HEAP_BYTES));
        // Most macros run for less time than optimising them would take.
        let options = Options { optimise: false, ..jit::options() };
        let settings = Settings { stack_size, heap_cap, ..Settings::default() };
        let session = jit::Session::new(options, settings).map_err(failure)?;
        let alarm = start_alarm(session.interrupter())?;
        Ok(self.running.insert(Running { session, units: Vec::new(), alarm }))
    }
}

impl Evaluator for Macros {
    fn global_count(&mut self) -> u32 {
        self.running.as_mut().map_or(0, |running| running.session.loader().global_count())
    }

    fn load(&mut self, program: tree::Program) -> Result<UnitId, Failure> {
        let Running { session, units, .. } = self.running()?;
        units.push(session.loader().load(program).map_err(failure)?);
        Ok(units.len() - 1)
    }

    fn set(&mut self, global: Global, items: &[Item]) -> Result<(), Failure> {
        let session = &mut self.running()?.session;
        session.collect_if_due();
        *session.global(global) = assemble(session.context(), items);
        Ok(())
    }

    fn run(&mut self, unit: UnitId, max_items: usize) -> Result<Vec<Item>, Failure> {
        let time_left = MAX_TIME.saturating_sub(self.time_spent);
        let Running { session, units, alarm } = self.running()?;
        // An alarm that came too late for the last run is not meant for this one.
        session.context().take_interrupt();
        let start = Instant::now();
        // The thread lives as long as the sender, so neither message can be lost.
        _ = alarm.send(Some(start + time_left));
        let outcome =
            if time_left.is_zero() { Err(Stop::Interrupt) } else { session.run(units[unit]) };
        _ = alarm.send(None);
        let elapsed = start.elapsed();
        let items =
            outcome.map_err(explain).and_then(|value| flatten(session.context(), value, max_items));
        self.time_spent += elapsed;
        items
    }
}

fn explain(stop: Stop) -> Failure {
    use gobba_runtime::Kind::{OutOfMemory, StackOverflow};
    let Stop::Error(report) = stop else {
        let seconds = MAX_TIME.as_secs();
        return stopped(format!("macros have run for {seconds} seconds, which is the limit"));
    };
    // The runtime's own messages name variables that have no bearing on macros.
    let detail = match report.kind {
        StackOverflow => format!("the limit for macros is {} MiB", STACK_BYTES >> 20),
        OutOfMemory => format!("the limit for macros is {} MiB", MAX_HEAP_BYTES >> 20),
        _ => report.message,
    };
    Failure::Stopped { message: format!("{}: {detail}", report.kind.name()), trace: report.trace }
}

fn assemble(cx: &mut Context, items: &[Item]) -> Value {
    let key = Key::new(cx.string(SYMBOL_KEY)).expect("a string is a key");
    let (mut values, mut starts) = (Vec::new(), Vec::new());
    for item in items {
        let value = match item {
            Item::Open => {
                starts.push(values.len());
                continue;
            }
            Item::Close => cx.list(values.drain(starts.pop().unwrap_or(0)..)),
            Item::Constant(Constant::Small(n)) => cx.int(*n),
            Item::Constant(Constant::Big(n)) => cx.number(&Number::from((**n).clone())),
            Item::Constant(Constant::Float(bits)) => cx.float(f64::from_bits(*bits)),
            Item::Constant(Constant::String(text)) => cx.string(text),
            Item::Constant(boolean) => Value::from(*boolean == Constant::Bool(true)),
            Item::Symbol(name) => {
                let name = cx.string(name);
                cx.dict(&[(key, name)])
            }
            Item::Generated(number) => {
                let number = cx.int(*number);
                cx.dict(&[(key, number)])
            }
        };
        values.push(value);
    }
    values.pop().unwrap_or(Value::NIL)
}

fn flatten(cx: &mut Context, value: Value, max_items: usize) -> Result<Vec<Item>, Failure> {
    let key = Key::new(cx.string(SYMBOL_KEY)).expect("a string is a key");
    let (mut items, mut open, mut next) = (Vec::new(), Vec::<List>::new(), Some(value));
    while items.len() < max_items {
        items.push(match next.as_ref().map(Value::view) {
            None => {
                open.pop();
                Item::Close
            }
            Some(View::List(list)) => {
                open.push(list);
                Item::Open
            }
            Some(View::Bool(boolean)) => Item::Constant(Constant::Bool(boolean)),
            Some(View::String(text)) => Item::Constant(Constant::String(text.into())),
            Some(View::Dict(record)) => match record.get(cx, key).as_ref().map(Value::view) {
                Some(View::String(name)) => Item::Symbol(name.into()),
                Some(View::Small(number)) => Item::Generated(number),
                _ => return Err(Failure::Function),
            },
            Some(_) => Item::Constant(match next.and_then(Value::as_number) {
                Some(Number::Int(n)) => Constant::int(n),
                Some(Number::Big(n)) => Constant::int(n),
                Some(Number::Float(x)) => Constant::float(x),
                _ => return Err(Failure::Function),
            }),
        });
        let Some(list) = open.last_mut() else { return Ok(items) };
        next = list.next();
    }
    Err(Failure::TooLarge)
}
