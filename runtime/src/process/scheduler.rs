//! Switching between processes.
//!
//! Every process but the main one is a coroutine. The main process resumes them, from inside the
//! primitive or the poll at which it waits. A process is never dropped in the middle of its code:
//! one that has been ended is resumed once more, and unwinds.

use std::cell::{Cell, OnceCell, RefCell};
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use corosensei::{Coroutine, CoroutineResult, Yielder};
use gobba_abi::context::Purity;
use rustc_hash::FxHashMap;

use super::clock::Clock;
use super::table::{Bond, Id, MAIN, Next, State, Table};
use crate::code::Code;
use crate::error::Failure;
use crate::guest::Role;
use crate::output::{Line, Output};
use crate::parcel::{Destination, Packer, Parcel};
use crate::platform::{self, Stack};
use crate::{Context, Error, Kind, Result, Stop, Value, parallel};

/// How long Ctrl-C may go unnoticed while every process waits.
const LONGEST_IDLE: Duration = Duration::from_millis(50);
/// How much longer a turn may last, so that a line of output is finished in it.
const GRACE: Duration = Duration::from_millis(100);
/// Beyond this many processes, a new one keeps its nursery small.
const CROWD: usize = 256;

/// It returns what ends the whole program, if anything.
type Fiber = Coroutine<(), (), Option<Failure>, Stack>;

struct Scheduler {
    table: RefCell<Table>,
    /// The one that is running is taken out meanwhile.
    fibers: RefCell<FxHashMap<Id, Option<Fiber>>>,
    /// Standard output, between two turns. During a turn the running process has it.
    output: Cell<Output>,
    clock: OnceCell<Clock>,
    /// Since when the present turn has been over.
    overdue: Cell<Option<Instant>>,
    /// As of the main process's last message. An interactive session adds to it.
    code: RefCell<Arc<Code>>,
    /// That of the main process.
    stack_size: usize,
    /// The addresses that more stacks may take.
    stack_space: Cell<usize>,
}

/// The role of a process.
pub(super) struct Member {
    scheduler: Rc<Scheduler>,
    pub(super) id: Id,
    /// The way back to the main process, which has none.
    yielder: Option<NonNull<Yielder<(), ()>>>,
}

fn refused(what: &str) -> Error {
    Error::new(Kind::OutOfMemory, format!("the system refused {what}"))
}

impl Member {
    /// A context without a role becomes the main process.
    pub(super) fn of(cx: &mut Context) -> Rc<Member> {
        cx.role_as().unwrap_or_else(|| {
            let scheduler = Rc::new(Scheduler::new(cx));
            let main = Rc::new(Member { scheduler, id: MAIN, yielder: None });
            cx.role = Some(main.clone());
            main
        })
    }

    pub(super) fn fork(&self, cx: &mut Context, body: Value, bond: Bond) -> Result<Id> {
        let scheduler = &self.scheduler;
        if scheduler.clock.get().is_none() {
            let clock = Clock::new(Arc::clone(&cx.signal));
            _ = scheduler.clock.set(clock.ok_or_else(|| refused("a thread to time processes"))?);
        }
        let stack = scheduler.new_stack().ok_or_else(|| refused("the stack for a process"))?;
        let mut child = Context::guest(&cx.settings, stack.frames(), Purity::Impure);
        child.adopt(&cx.code);
        child.signal = Arc::clone(&cx.signal);

        let mut packer = Packer::whole(&cx.code, &cx.globals, &|_| true, Destination::Process);
        if bond == Bond::Free {
            (0..cx.globals.len() as u32).for_each(|slot| packer.add_global(slot));
        }
        let start = packer.pack([body]);
        let mut table = scheduler.table.borrow_mut();
        if table.count() > CROWD {
            child.heap.stay_small();
        }
        let id = table.add((bond == Bond::Child).then_some(self.id), &start);

        let shared = Rc::clone(scheduler);
        let fiber = Coroutine::with_stack(stack, move |yielder, ()| {
            let member = Rc::new(Member { scheduler: shared, id, yielder: Some(yielder.into()) });
            child.role = Some(member.clone());
            member.live(&mut child, start)
        });
        scheduler.fibers.borrow_mut().insert(id, Some(fiber));
        scheduler.start_clock();
        Ok(id)
    }

    /// The whole life of a child, on its own stack.
    fn live(&self, cx: &mut Context, start: Parcel) -> Option<Failure> {
        if !self.sees_alive(self.id) {
            return None;
        }
        let body = start.open(cx)[0];
        drop(start);
        cx.signal.aim(&raw mut cx.head.stack_limit);
        self.scheduler.swap_output(cx);
        // SAFETY: this is the stack that the context was made for, and it has the parent's code.
        let verdict = match unsafe { cx.call(body, [Value::UNIT; 2]) } {
            Ok(_) => None,
            Err(Stop::Exit(status)) => Some(Failure::Exit(status)),
            Err(Stop::Interrupt) => self.sees_alive(self.id).then_some(Failure::Interrupt),
            Err(Stop::Error(report)) => {
                let written = cx.write_error(&format!("process {}: {report}\n", self.id));
                written.err().map(|error| error.into_failure(cx))
            }
        };
        self.scheduler.swap_output(cx);
        cx.signal.aim(std::ptr::null_mut());
        self.scheduler.table.borrow_mut().end(self.id);
        verdict
    }

    pub(super) fn sees_alive(&self, id: Id) -> bool {
        self.scheduler.table.borrow().is_alive(id)
    }

    /// No handler catches the error.
    fn check_alive(&self) -> Result<()> {
        if self.sees_alive(self.id) { Ok(()) } else { Err(Failure::Interrupt.into()) }
    }

    pub(super) fn kill(&self, id: Id) -> Result<bool> {
        let was_alive = self.sees_alive(id);
        self.scheduler.table.borrow_mut().end(id);
        self.scheduler.start_clock();
        self.check_alive().map(|()| was_alive)
    }

    pub(super) fn send(&self, cx: &mut Context, to: Id, message: Value, waits: bool) -> Result<()> {
        let mut table = self.scheduler.table.borrow_mut();
        if !table.is_alive(to) {
            return Ok(());
        }
        let parcel = Parcel::immediate(message).unwrap_or_else(|| {
            if self.id == MAIN {
                self.scheduler.code.replace(Arc::clone(&cx.code));
            }
            let lacks = |slot| table.lacks_global(to, slot);
            Packer::whole(&cx.code, &cx.globals, &lacks, Destination::Process).pack([message])
        });
        let piled_up = table.post(to, parcel, waits.then_some(self.id));
        drop(table);
        self.scheduler.start_clock();
        if waits {
            return self.wait(cx, State::Sending(to));
        }
        if piled_up.fits(&cx.settings) {
            return Ok(());
        }
        Err(Error::new(Kind::OutOfMemory, format!("too much mail is waiting for process {to}")))
    }

    pub(super) fn receive(&self, cx: &mut Context) -> Result<Value> {
        loop {
            let mail = self.scheduler.table.borrow_mut().take_mail(self.id);
            let Some(parcel) = mail else {
                self.wait(cx, State::Receiving)?;
                continue;
            };
            let latest = self.scheduler.code.borrow();
            if latest.unit_count() > cx.code.unit_count() {
                cx.adopt(&latest);
            }
            self.scheduler.start_clock();
            return Ok(parcel.open(cx)[0]);
        }
    }

    pub(super) fn sleep(&self, cx: &mut Context, until: Instant) -> Result<()> {
        self.wait(cx, State::Sleeping(until))
    }

    /// Ends this turn, and returns at the next.
    fn wait(&self, cx: &mut Context, state: State) -> Result<()> {
        self.scheduler.table.borrow_mut().wait(self.id, state);
        self.step_aside(cx, |cx| match self.yielder {
            Some(yielder) => {
                // SAFETY: the yielder lasts as long as the coroutine, which is what is running.
                unsafe { yielder.as_ref() }.suspend(());
                self.check_alive()
            }
            None => self.scheduler.run_others(cx).inspect_err(|_| {
                self.scheduler.table.borrow_mut().take_out_of_turn(MAIN);
            }),
        })
    }

    /// Lends out what all processes share while `others` runs.
    fn step_aside<T>(&self, cx: &mut Context, others: impl FnOnce(&mut Context) -> T) -> T {
        // During a parallel call, this is the limit of the worker that stands in for the process.
        let limit = cx.signal.target();
        self.scheduler.swap_output(cx);
        let result = others(cx);
        self.scheduler.swap_output(cx);
        cx.signal.aim(limit);
        result
    }
}

impl Role for Member {
    fn poll(&self, cx: &mut Context) -> Result<()> {
        if self.scheduler.table.borrow_mut().wake_sleepers() {
            let goes_on = self.scheduler.lets_line_finish(&mut cx.output);
            return if goes_on { Ok(()) } else { self.wait(cx, State::Runnable) };
        }
        if !self.scheduler.table.borrow().has_contenders() {
            self.scheduler.pause_clock();
        }
        Ok(())
    }

    fn nap(&self, cx: &mut Context, duration: Duration) -> Result<bool> {
        if !self.scheduler.table.borrow().has_contenders() {
            return Ok(false);
        }
        self.sleep(cx, Instant::now() + duration).map(|()| true)
    }

    fn set_running(&self, is_running: bool) {
        if is_running {
            return self.scheduler.start_clock();
        }
        self.scheduler.pause_clock();
        parallel::hide_progress();
    }

    fn retire(&self, cx: &mut Context) {
        let ids: Vec<Id> = self.scheduler.fibers.borrow().keys().copied().collect();
        ids.iter().for_each(|&id| self.scheduler.table.borrow_mut().end(id));
        self.step_aside(cx, |_| ids.iter().for_each(|&id| _ = self.scheduler.resume(id)));
    }
}

impl Scheduler {
    fn new(cx: &Context) -> Scheduler {
        /// Half of what x86-64 gives a program.
        const ADDRESS_SPACE: usize = 1 << 46;
        Scheduler {
            table: Table::new().into(),
            fibers: RefCell::default(),
            output: Cell::default(),
            clock: OnceCell::new(),
            overdue: Cell::new(None),
            code: Arc::clone(&cx.code).into(),
            stack_size: cx.stack.len(),
            stack_space: ADDRESS_SPACE.min(platform::address_space_limit() / 4).into(),
        }
    }

    /// As large as the main one, until addresses run short. Then each takes a smaller share of
    /// what is left, so that there is room for many more.
    fn new_stack(&self) -> Option<Stack> {
        let count = self.fibers.borrow().len();
        let share = self.stack_space.get() / (count + 8);
        let stack = Stack::light(self.stack_size.min(share), count)?;
        self.stack_space.update(|space| space.saturating_sub(stack.frames().len()));
        Some(stack)
    }

    fn swap_output(&self, cx: &mut Context) {
        cx.output.line = Line::Whole;
        self.overdue.set(None);
        self.output.swap(Cell::from_mut(&mut cx.output));
    }

    fn lets_line_finish(&self, output: &mut Output) -> bool {
        if output.line == Line::Whole {
            return false;
        }
        output.line = Line::Awaited;
        let since = self.overdue.get().unwrap_or_else(Instant::now);
        self.overdue.set(Some(since));
        since.elapsed() < GRACE
    }

    fn start_clock(&self) {
        self.clock.get().inspect(|clock| clock.start());
    }

    fn pause_clock(&self) {
        self.clock.get().inspect(|clock| clock.pause());
    }

    /// Until it is the main process's turn, or the program is to end.
    fn run_others(&self, main: &mut Context) -> Result<()> {
        loop {
            let next = self.table.borrow_mut().next();
            match next {
                Next::Turn(MAIN) => return Ok(()),
                Next::Turn(id) => self.resume(id).map_or(Ok(()), Err)?,
                Next::Idle(until) => self.idle(main, until)?,
                Next::Deadlock => {
                    let message = "deadlock: every process is waiting for another";
                    return Err(Error::new(Kind::Failure, message));
                }
            }
        }
    }

    fn resume(&self, id: Id) -> Option<Failure> {
        let mut fiber = self.fibers.borrow_mut().get_mut(&id)?.take()?;
        match fiber.resume(()) {
            CoroutineResult::Yield(()) => {
                self.fibers.borrow_mut().insert(id, Some(fiber));
                None
            }
            CoroutineResult::Return(verdict) => {
                self.fibers.borrow_mut().remove(&id);
                self.stack_space.update(|space| space + fiber.into_stack().frames().len());
                self.start_clock();
                verdict
            }
        }
    }

    fn idle(&self, main: &mut Context, until: Instant) -> Result<()> {
        self.swap_output(main);
        let flushed = main.flush_output();
        self.swap_output(main);
        flushed?;
        self.pause_clock();
        thread::sleep(until.saturating_duration_since(Instant::now()).min(LONGEST_IDLE));
        self.start_clock();
        main.signal.aim(std::ptr::null_mut());
        if main.take_interrupt() { Err(Failure::Interrupt.into()) } else { Ok(()) }
    }
}
