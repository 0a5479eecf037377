//! Name resolution: a main file in, the statements of the whole program out.
//!
//! Afterwards every binder has its number, every name its target, and the files of `#include` and
//! `#module` stand in place of their directives. The library definitions that the program reaches
//! are resolved too. A name with an error stays unresolved, and later checks pass over it.

mod directives;
mod expressions;
mod names;
mod scope;

use gobba_abi::context::Purity;

use super::ast::{Expr, ExprKind, MemberId, Statement, Target};
use super::library::{GroupId, Library};
use crate::front::{Diagnostic, File, Files, Sources};
pub use scope::{Mark, Members, Scope, Variable, Variables};

/// What resolution has learnt. In a session it lasts from one input to the next.
#[derive(Default)]
pub struct Names {
    pub library: Library,
    pub variables: Variables,
    /// Whether a dict could have a lazy field. If none can, reading or comparing runs no code.
    pub lazy_fields: bool,
    /// Whether `Process` or `Parallel` is used.
    pub concurrent: bool,
}

impl Names {
    /// The members of a resolved expression, if they are known.
    fn members(&self, expr: &Expr) -> Option<Members> {
        match expr.kind {
            ExprKind::Name(_, Target::Module(module)) => Some(Members::Library(module)),
            ExprKind::Name(_, Target::Variable(id)) => self.variables[id].members.clone(),
            _ => None,
        }
    }
}

/// What the directives have set.
#[derive(Clone, Copy)]
pub struct Settings {
    pub context: Purity,
    pub verbosity: u8,
}

/// The state of the top level between two statements.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    pub scope: Mark,
    pub settings: Settings,
}

pub struct Resolved {
    pub statements: Vec<Statement>,
    /// Before each statement of the main file, and after the last.
    pub checkpoints: Vec<Checkpoint>,
    pub diagnostics: Vec<Diagnostic>,
}

pub struct Resolver<'a> {
    sources: &'a mut Sources,
    names: &'a mut Names,
    scope: &'a mut Scope,
    diagnostics: Vec<Diagnostic>,
    /// In the library: the group being resolved, and those that it has named so far.
    group: Option<(GroupId, Vec<GroupId>)>,
    function_depth: usize,
    /// A directive has failed, so a missing name may be one that it would have brought.
    scope_is_incomplete: bool,
}

impl<'a> Resolver<'a> {
    pub fn new(sources: &'a mut Sources, names: &'a mut Names, scope: &'a mut Scope) -> Self {
        Resolver {
            sources,
            names,
            scope,
            diagnostics: Vec::new(),
            group: None,
            function_depth: 0,
            scope_is_incomplete: false,
        }
    }

    pub fn program(mut self, main: &File, files: &dyn Files, settings: Settings) -> Resolved {
        let (statements, checkpoints) = directives::expand(&mut self, main, files, settings);
        Resolved { statements, checkpoints, diagnostics: self.diagnostics }
    }

    /// Finds a member of the library, and resolves all that it needs.
    pub fn library_member(&mut self, module: &str, name: &str) -> Option<MemberId> {
        let member = self.names.library.find(self.sources, module, name)?;
        Some(self.use_member(member))
    }
}
