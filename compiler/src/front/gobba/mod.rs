//! The front end for gobba.
//!
//! ```text
//! syntax → resolve → purity, warn → identity → fold → lower
//! ```
//!
//! Every pass recurses on the tree, which may be 250,000 nodes high. Call them, and drop what they
//! give, on a thread with a very large stack.

mod ast;
mod constant;
pub mod docs;
mod fold;
mod identity;
mod library;
mod lower;
mod passes;
mod print;
mod purity;
mod resolve;
mod session;
mod syntax;
mod warn;

use super::{Compiled, File, Files, Outcome, Sources};
use ast::StatementKind;
use passes::Front;
pub use session::{HostPurity, Session, Unit, is_unfinished};
pub use syntax::{Lexeme, is_name, lexemes};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Run the source-level optimiser.
    pub fold: bool,
    /// Make the program print the value of each top-level expression.
    pub print_exprs: bool,
    /// Make the program print the value of its last statement, unless that is `()`.
    pub print_result: bool,
    /// As if the program started with `#verbosity`.
    pub verbosity: u8,
}

impl Default for Options {
    fn default() -> Options {
        Options { fold: true, print_exprs: false, print_result: false, verbosity: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Ast,
    /// Each top-level name and its label.
    Purity,
    Folded,
}

pub fn compile(
    sources: &mut Sources,
    main: &File,
    files: &dyn Files,
    options: &Options,
) -> Outcome<Compiled> {
    let mut front = Front::new(*options, false);
    front.check(sources, main, files).map(|checked| {
        let program = front.lower(sources, checked);
        Compiled { program, interruptible: front.names.concurrent }
    })
}

pub fn print(
    sources: &mut Sources,
    main: &File,
    files: &dyn Files,
    stage: Stage,
) -> Outcome<String> {
    let mut front = Front::new(Options::default(), false);
    front.check(sources, main, files).map(|mut checked| {
        if stage == Stage::Folded {
            front.fold(&mut checked.statements);
        }
        let mut text = String::new();
        for statement in &checked.statements {
            match (&statement.kind, stage) {
                (StatementKind::Let(bindings), Stage::Purity) => {
                    bindings.iter().for_each(|binding| {
                        binding.each_binder(&mut |binder| {
                            text += &format!("{}: {}\n", binder.name, front.facts.label(binder.id));
                        });
                    })
                }
                (StatementKind::Progress(_), _) | (_, Stage::Purity) => {}
                _ => text += &format!("{statement};\n"),
            }
        }
        text
    })
}
