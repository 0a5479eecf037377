//! Compiles one input after another, each against the definitions of those before it.
//!
//! Each input becomes a unit of code. Top-level values pass between units in global slots, so the
//! host must run the units in order, in one runtime context. Names, purity facts, the numbers that
//! make functions equal, and the directives all carry over.

use gobba_abi::context::Purity;
use rustc_hash::FxHashSet;

use super::Options;
use super::ast::{StatementKind, Target};
use super::library::{self, PRELUDE};
use super::lower::Slot;
use super::passes::Front;
use super::resolve::{Checkpoint, Members, Variable};
use super::syntax::{self, DIRECTIVES, KEYWORDS};
use crate::front::{File, Files, Outcome, Sources, Span};
use crate::ir::{Global, tree};

pub struct Session {
    sources: Sources,
    front: Front,
    /// Those of the last input that compiled.
    checkpoints: Vec<Checkpoint>,
}

pub struct Unit {
    pub program: tree::Program,
    /// Whether the input ends in an expression. If so the unit gives its value, and else `()`.
    pub has_result: bool,
}

/// What calling a value of the host's does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HostPurity {
    /// It has no effect, or is no function.
    Pure,
    /// It has an effect once it has this many arguments. Calls that inference can see are then
    /// checked. The function itself must still test the context, for those that it cannot.
    Impure { arity: std::num::NonZeroUsize },
}

/// Whether the text stops in the middle of a statement, so that a prompt should ask for more.
pub fn is_unfinished(text: &str) -> bool {
    let mut sources = Sources::default();
    let file = sources.add(&File::in_memory("", text));
    file.is_ok_and(|file| syntax::parse(&sources, file).unfinished)
}

impl Session {
    pub fn new(options: Options) -> Session {
        let front = Front::new(options, true);
        Session { sources: Sources::default(), front, checkpoints: Vec::new() }
    }

    /// For rendering diagnostics.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// An input with an error changes nothing.
    pub fn compile(&mut self, input: &File, files: &dyn Files) -> Outcome<Unit> {
        self.checkpoints.clear();
        self.front.check(&mut self.sources, input, files).map(|checked| {
            self.checkpoints.clone_from(&checked.checkpoints);
            let mut kinds = checked.statements.iter().map(|statement| &statement.kind);
            let last = kinds.rfind(|kind| !matches!(kind, StatementKind::Progress(_)));
            let has_result = matches!(last, Some(StatementKind::Expr(_)));
            Unit { program: self.front.lower(&mut self.sources, checked), has_result }
        })
    }

    /// The slot in which a running unit counts its finished statements, as a small int.
    pub fn progress(&mut self) -> Global {
        self.front.globals.get(Slot::Progress)
    }

    /// Forgets all of the last input but its first `finished` statements. Call it when the unit
    /// fails, with the value of [`Session::progress`], or with 0 if it never ran.
    pub fn roll_back(&mut self, finished: usize) {
        if let Some(&checkpoint) = self.checkpoints.get(finished) {
            self.front.restore(checkpoint);
        }
        self.checkpoints.clear();
    }

    /// How many slots the runtime context must have.
    pub fn global_count(&self) -> u32 {
        self.front.globals.count()
    }

    /// Hands out no new slot below this number, since the back end or the host has taken those.
    pub fn skip_globals(&mut self, count: u32) {
        self.front.globals.skip_to(count);
    }

    /// The slots that no code can read any more, since their names are shadowed or rolled back.
    pub fn take_unreachable_globals(&mut self) -> Vec<Global> {
        let (mut named, mut pending) = (FxHashSet::default(), Vec::new());
        pending.extend(self.front.scope.variables());
        while let Some(id) = pending.pop() {
            if let (true, Some(Members::File(fields) | Members::Literal(fields))) =
                (named.insert(id), &self.front.names.variables[id].members)
            {
                pending.extend(fields.values());
            }
        }
        self.front.globals.take_unreachable(&named)
    }

    /// From now on, units hand the value of each expression statement to the closure in this slot,
    /// through the primitive `call_host`. The host must fill the slot first.
    pub fn echo_results(&mut self) -> Global {
        self.front.globals.get(Slot::Echo)
    }

    /// The context that the next input starts in.
    pub fn context(&self) -> Purity {
        self.front.settings.context
    }

    /// Binds a name to a new slot, which the host must fill before it runs another unit. Gives
    /// nothing if the text is not a name.
    pub fn define(&mut self, name: &str, purity: HostPurity) -> Option<Global> {
        if !syntax::is_name(name) {
            return None;
        }
        self.checkpoints.clear();
        let id =
            self.front.names.variables.add(Variable { top_level: true, ..Variable::default() });
        self.front.scope.define(&name.into(), id);
        if let HostPurity::Impure { arity } = purity {
            let span = Span::new(self.sources.add_text("<host>", ""), 0..0);
            self.front.facts.assume_impure(id, arity.get(), span);
        }
        Some(self.front.globals.get(Slot::Variable(id)))
    }

    /// The slot of a top-level name. It holds a thunk if the name is lazy.
    pub fn global(&mut self, name: &str) -> Option<Global> {
        let Target::Variable(id) = self.front.scope.get(name)? else { return None };
        Some(self.front.globals.get(Slot::Variable(id)))
    }

    /// For completion: every name in scope, module, keyword and `#directive`, sorted.
    pub fn names(&mut self) -> Vec<String> {
        let mut names = self.library_names(PRELUDE);
        names.extend(self.front.scope.names().map(|name| name.to_string()));
        names.extend(library::modules().chain(KEYWORDS.iter().copied()).map(String::from));
        names.extend(DIRECTIVES.iter().map(|(name, _)| format!("#{name}")));
        names.sort();
        names.dedup();
        names
    }

    /// For completion: the members of a module or a dict literal such as `List` or `conf:paths`,
    /// sorted. Gives nothing if only the value can tell.
    pub fn members(&mut self, path: &str) -> Option<Vec<String>> {
        let variables = &self.front.names.variables;
        let mut parts = path.split(':');
        let first = parts.next()?;
        let mut members = match self.front.scope.get(first) {
            Some(Target::Variable(id)) => variables[id].members.clone()?,
            Some(_) => return None,
            None => Members::Library(library::modules().find(|module| *module == first)?),
        };
        for part in parts {
            let (Members::File(fields) | Members::Literal(fields)) = members else { return None };
            members = variables[*fields.get(part)?].members.clone()?;
        }
        let mut names = match members {
            Members::Library(module) => self.library_names(module),
            Members::File(all) | Members::Literal(all) => {
                all.keys().map(|k| k.to_string()).collect()
            }
        };
        names.sort();
        Some(names)
    }

    fn library_names(&mut self, module: &str) -> Vec<String> {
        let library = &mut self.front.names.library;
        let members = library.members_of(&mut self.sources, module);
        members.into_iter().map(|member| library[member].name.to_string()).collect()
    }
}
