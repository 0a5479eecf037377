//! Lisp at a prompt: each form becomes a unit, which sees what the forms before it have defined.

use rustc_hash::FxHashMap;

use super::ast::{Defined, Definitions};
use super::expand::{Expander, SPECIAL_FORMS};
use super::form::{Form, Symbol};
use super::library::Entry;
use super::lower::{self, Slots};
use super::macros::{Evaluator, Macros};
use super::{Echo, reader};
use crate::front::{File, Outcome, Sources};
use crate::ir::tree;

pub struct Session {
    definitions: Definitions,
    macros: Macros,
    slots: Slots,
    /// What was visible before the latest form.
    earlier: FxHashMap<Symbol, Defined>,
}

/// One top-level form.
pub struct Input(Form);

impl Session {
    /// Every later call must be given the same `sources`.
    pub fn new(sources: &mut Sources) -> Outcome<Session> {
        let (macros, slots, earlier) = Default::default();
        Outcome::from(Definitions::new(sources).map_err(|error| *error))
            .map(|definitions| Session { definitions, macros, slots, earlier })
    }

    pub fn read(sources: &mut Sources, file: &File) -> Outcome<Vec<Input>> {
        let forms = sources
            .add(file)
            .and_then(|file| reader::read(sources, file, Symbol::Plain).map_err(|error| *error));
        Outcome::from(forms).map(|forms| forms.into_iter().map(Input).collect())
    }

    /// A unit that runs the form and prints its value. Its new globals start at `first_global`.
    pub fn compile(
        &mut self,
        sources: &Sources,
        Input(form): Input,
        evaluator: &mut dyn Evaluator,
        first_global: u32,
    ) -> Outcome<tree::Program> {
        self.earlier = self.definitions.visible.clone();
        self.macros.renew_budget();
        let expander = Expander::new(&mut self.definitions, &mut self.macros, sources, evaluator);
        Outcome::from(expander.program(&[form], Echo::Each).map_err(|error| *error)).map(
            |program| {
                self.slots.start_at(first_global);
                lower::program(&self.definitions, sources, &mut self.slots, &program, true).program
            },
        )
    }

    /// Forgets the names that the latest form has defined, since it has failed.
    pub fn undo(&mut self) {
        self.definitions.visible = self.earlier.clone();
    }

    /// Every name that a form can start with.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let own = self.definitions.visible.keys().filter_map(Symbol::text);
        own.chain(self.definitions.library.public_names()).chain(SPECIAL_FORMS)
    }

    /// How a call of a function or macro of the library looks.
    pub fn usage(&self, name: &str) -> Option<String> {
        let (symbol, library) = (Symbol::Plain(name.into()), &self.definitions.library);
        match library.find(&symbol).filter(|_| !self.definitions.visible.contains_key(&symbol))? {
            Entry::Macro(rules) => Some(rules.usage.to_string()),
            Entry::Member(member) => {
                let (name, rest) = library[member].form.after("defun")?.split()?;
                let call = [name].into_iter().chain(rest.split()?.0.as_list()?.iter());
                Some(Form::list(call.cloned().collect(), name.span).to_string())
            }
        }
    }
}
