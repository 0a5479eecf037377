//! Runs the program's own macros, as units of compiled code that share their globals.

use rustc_hash::FxHashMap;

use super::Result;
use super::ast::{Definitions, MacroId};
use super::form::{Form, Item};
use super::lower::{self, Slots};
use crate::front::limits::MAX_HEIGHT;
use crate::front::{Diagnostic, Kind, Sources, Span};
use crate::ir::{Global, tree};

/// How many atoms and parentheses a program's macros may give in all.
const MAX_ITEMS: usize = 10_000_000;
/// Where a macro finds the list of its arguments.
const ARGUMENTS: Global = Global(0);

pub type UnitId = usize;

/// Runs compiled code while the compiler waits. It keeps that code within limits of time and memory.
pub trait Evaluator {
    /// The first global that no unit uses.
    fn global_count(&mut self) -> u32;

    fn load(&mut self, program: tree::Program) -> std::result::Result<UnitId, Failure>;

    /// Sets a global to the value that `items` spell.
    fn set(&mut self, global: Global, items: &[Item]) -> std::result::Result<(), Failure>;

    /// Gives the unit's value, if that has no more than `max_items`.
    fn run(&mut self, unit: UnitId, max_items: usize) -> std::result::Result<Vec<Item>, Failure>;
}

#[derive(Debug)]
pub enum Failure {
    /// A run-time error, or a limit that was reached, and a line for each call that led there.
    Stopped {
        message: String,
        trace: String,
    },
    /// The value is or holds a function.
    Function,
    TooLarge,
}

#[derive(Default)]
pub struct Macros {
    slots: Slots,
    units: FxHashMap<MacroId, UnitId>,
    items_given: usize,
}

impl Macros {
    /// Allows as much again, for the next input of a session.
    pub fn renew_budget(&mut self) {
        self.items_given = 0;
    }

    pub fn expand(
        &mut self,
        id: MacroId,
        arguments: &Form,
        definitions: &Definitions,
        sources: &Sources,
        evaluator: &mut dyn Evaluator,
    ) -> Result<Form> {
        let mut items = Vec::new();
        arguments.flatten(&mut items);
        let expansion = self.unit(id, definitions, sources, evaluator).and_then(|unit| {
            evaluator.set(ARGUMENTS, &items)?;
            let items = evaluator.run(unit, MAX_ITEMS - self.items_given)?;
            self.items_given += items.len();
            Form::assemble(items, arguments.span, MAX_HEIGHT as usize).ok_or(Failure::TooLarge)
        });
        let name = &definitions.macros[id.0].name;
        expansion.map_err(|failure| explain(failure, name, arguments.span).into())
    }

    /// Compiles a macro at its first call, with the globals that no macro has needed before.
    fn unit(
        &mut self,
        id: MacroId,
        definitions: &Definitions,
        sources: &Sources,
        evaluator: &mut dyn Evaluator,
    ) -> std::result::Result<UnitId, Failure> {
        if let Some(&unit) = self.units.get(&id) {
            return Ok(unit);
        }
        self.slots.start_at(evaluator.global_count().max(ARGUMENTS.0 + 1));
        let lambda = &definitions.macros[id.0];
        let (call, preparation) =
            lower::macro_call(definitions, sources, &mut self.slots, lambda, ARGUMENTS);
        if let Some(preparation) = preparation {
            let unit = evaluator.load(preparation)?;
            evaluator.run(unit, MAX_ITEMS)?;
        }
        let unit = evaluator.load(call)?;
        self.units.insert(id, unit);
        Ok(unit)
    }
}

fn explain(failure: Failure, name: &str, call: Span) -> Diagnostic {
    let error = |fault: &str| Diagnostic::new(Kind::Macro, call, format!("`{name}` {fault}"));
    match failure {
        Failure::Stopped { message, trace } => {
            let error = error(&format!("failed: {message}"));
            trace
                .lines()
                .map(str::trim)
                .filter(|line| !line.is_empty())
                .fold(error, Diagnostic::note)
        }
        Failure::Function => error("gave a function as part of its expansion")
            .help("give a `lambda` form or the function's name instead, with a quote"),
        Failure::TooLarge => error("expands to too much").note(format!(
            "the limit is {MAX_ITEMS} atoms and parentheses from all of a program's macros, \
             nested {MAX_HEIGHT} deep"
        )),
    }
}
