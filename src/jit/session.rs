//! Units of code that share one heap and one set of globals.

use std::panic::{self, AssertUnwindSafe};

use gobba_compiler::ir::{Global, tree};
use gobba_compiler::pipeline::{self, Options};
use gobba_runtime::{Context, Interrupter, Machine, Settings, Stop, Value};

use super::Code;
use crate::error::{Error, Result};

/// It knows no language: a front end hands it trees. Their code can be interrupted, and survives a
/// stack overflow.
pub(crate) struct Session {
    /// Before `loader`, so that it is dropped before the code that it refers to.
    machine: Machine,
    loader: Loader,
}

/// The half of a session that compiles, which may be lent to a thread with a deep stack.
pub(crate) struct Loader {
    options: Options,
    shared: pipeline::Session,
    units: Vec<Code>,
    global_count: u32,
}

/// A unit of the session that loaded it.
///
/// It may be run more than once, unless a function that it makes uses a variable of its top level:
/// such a variable becomes a global, which the next run would overwrite.
#[derive(Clone, Copy)]
pub(crate) struct UnitId(usize);

impl Loader {
    /// The first global that no unit uses. A unit may use more than its tree did, so the new globals
    /// of the next tree must start here.
    pub(crate) fn global_count(&self) -> u32 {
        self.global_count
    }

    /// It needs a deep stack.
    pub(crate) fn load(&mut self, mut program: tree::Program) -> Result<UnitId> {
        program.global_count = program.global_count.max(self.global_count);
        // A fault in the compiler should not cost the session. It changes `shared` last of all.
        let compile = || Code::compile(program, &self.options, Some(&mut self.shared));
        let code = panic::catch_unwind(AssertUnwindSafe(compile))
            .unwrap_or_else(|_| Err(Error::new("the compiler has failed on this code")))?;
        self.global_count = code.global_count;
        self.units.push(code);
        Ok(UnitId(self.units.len() - 1))
    }
}

impl Session {
    pub(crate) fn new(options: Options, settings: Settings) -> Result<Session> {
        let options = Options { interruptible: true, ..options };
        let shared = pipeline::Session::default();
        let loader = Loader { options, shared, units: Vec::new(), global_count: 0 };
        Ok(Session { machine: Machine::new(settings).map_err(Error::new)?, loader })
    }

    pub(crate) fn loader(&mut self) -> &mut Loader {
        &mut self.loader
    }

    /// The value, like every other that is not held or in a global, is valid until the next run.
    pub(crate) fn run(&mut self, unit: UnitId) -> std::result::Result<Value, Stop> {
        // SAFETY: the loader compiled the unit for this session, and outlives the machine.
        unsafe { self.machine.run(self.loader.units[unit.0].unit()) }
    }

    /// For making and reading values between runs.
    pub(crate) fn context(&mut self) -> &mut Context {
        self.machine.context()
    }

    /// It holds the int 0 until it is set.
    pub(crate) fn global(&mut self, global: Global) -> &mut Value {
        self.context().global(global.0)
    }

    /// For a host that makes values without running code. It ends their life as a run does.
    pub(crate) fn collect_if_due(&mut self) {
        self.machine.collect_if_due();
    }

    pub(crate) fn interrupter(&self) -> Interrupter {
        self.machine.interrupter()
    }
}
