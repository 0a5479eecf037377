//! gobba's top level across successive inputs, which the REPL and the embedding API share.
//!
//! The front end's session knows the names, and the JIT's holds their values. This keeps the two in
//! step: after any failure, the names in scope are those whose statements ran to their end.

use gobba_abi::context::Purity;
use gobba_compiler::front::gobba::{self, HostPurity};
use gobba_compiler::front::{self, Colour, File};
use gobba_compiler::ir::{Global, tree};
use gobba_compiler::pipeline;
use gobba_runtime::{Context, Settings, Stop, Value};

use crate::disk::Disk;
use crate::error::{Error, Result};
use crate::jit::{self, UnitId};
use crate::stack;

pub(crate) struct TopLevel {
    front: gobba::Session,
    jit: jit::Session,
    progress: Global,
}

/// An input that has compiled, and must be run before the next is compiled.
#[must_use]
pub(crate) struct Input(UnitId);

pub(crate) struct Compiled {
    /// Missing if the input has an error. The top level is then as it was.
    pub(crate) input: Option<Input>,
    /// The errors and warnings, rendered.
    pub(crate) diagnostics: String,
}

impl TopLevel {
    pub(crate) fn new(
        front: gobba::Options,
        options: pipeline::Options,
        settings: Settings,
    ) -> Result<TopLevel> {
        let mut front = gobba::Session::new(front);
        let progress = front.progress();
        Ok(TopLevel { front, jit: jit::Session::new(options, settings)?, progress })
    }

    pub(crate) fn compile(&mut self, input: &File, colour: Colour) -> Result<Compiled> {
        let (front, loader) = (&mut self.front, self.jit.loader());
        stack::run_deep(move || {
            let outcome = front.compile(input, &Disk::default());
            let diagnostics = front::render(&outcome.diagnostics, front.sources(), colour);
            let unit = outcome.value.map(|unit| loader.load(unit.program)).transpose();
            let unit = unit.inspect_err(|_| front.roll_back(0))?;
            front.skip_globals(loader.global_count());
            Ok(Compiled { input: unit.map(Input), diagnostics })
        })
    }

    /// Gives the value of the last statement, which is valid until the next run.
    pub(crate) fn run(&mut self, input: Input) -> std::result::Result<Value, Stop> {
        *self.jit.global(self.progress) = Value::count(0);
        let result = self.jit.run(input.0);
        if result.is_err() {
            let finished = self.jit.global(self.progress).as_small().unwrap_or(0);
            self.front.roll_back(finished as usize);
        }
        self.clear_shadowed();
        result
    }

    /// Loads a tree that is no input. It gets `operands` new globals, from the one that it is given.
    pub(crate) fn load_glue(
        &mut self,
        operands: u32,
        tree: impl FnOnce(Global) -> tree::Program + Send,
    ) -> Result<(UnitId, Global)> {
        let (first, loader) = (Global(self.front.global_count()), self.jit.loader());
        let global_count = first.0 + operands;
        let unit = stack::run_deep(|| loader.load(tree::Program { global_count, ..tree(first) }))?;
        self.front.skip_globals(self.jit.loader().global_count());
        Ok((unit, first))
    }

    pub(crate) fn define(&mut self, name: &str, purity: HostPurity, value: Value) -> Result<()> {
        let global = self.front.define(name, purity);
        let global = global.ok_or_else(|| Error::new(format!("`{name}` is not a gobba name")))?;
        *self.jit.global(global) = value;
        self.clear_shadowed();
        Ok(())
    }

    /// The value of a top-level name or, if it is lazy, its thunk.
    pub(crate) fn get(&mut self, name: &str) -> Option<Value> {
        Some(*self.jit.global(self.front.global(name)?))
    }

    fn clear_shadowed(&mut self) {
        for global in self.front.take_unreachable_globals() {
            *self.jit.global(global) = Value::UNIT;
        }
    }

    pub(crate) fn purity(&self) -> Purity {
        self.front.context()
    }

    pub(crate) fn context(&mut self) -> &mut Context {
        self.jit.context()
    }

    pub(crate) fn jit(&mut self) -> &mut jit::Session {
        &mut self.jit
    }

    #[cfg(feature = "cli")]
    pub(crate) fn front(&mut self) -> &mut gobba::Session {
        &mut self.front
    }
}

impl Drop for TopLevel {
    /// The front end keeps syntax trees, and dropping one recurses.
    fn drop(&mut self) {
        let front = &mut self.front;
        _ = stack::run_deep(move || {
            *front = gobba::Session::new(gobba::Options::default());
            Ok(())
        });
    }
}
