//! The front end for Lisp.
//!
//! ```text
//! reader → expand → lower
//! ```
//!
//! Expansion runs the program's macros: it lowers each, and hands it to an [`Evaluator`]. The passes
//! recurse on the tree, so call them, and drop what they give, on a thread with a very large stack.

mod ast;
mod expand;
mod form;
mod library;
mod lower;
mod macros;
mod print;
mod reader;
mod rules;
mod session;

use super::{Compiled, Diagnostic, File, Outcome, Sources};
use ast::{Definitions, Expr};
use expand::Expander;
pub use form::Item;
use lower::Slots;
use macros::Macros;
pub use macros::{Evaluator, Failure, UnitId};
pub use reader::{Lexeme, is_unfinished, lexemes};
pub use session::{Input, Session};

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

/// Which values of the top level a program prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Echo {
    Nothing,
    /// The last, unless it is nil.
    Last,
    /// All but those of definitions.
    Each,
}

pub fn compile(
    sources: &mut Sources,
    main: &File,
    evaluator: &mut dyn Evaluator,
    echo: Echo,
) -> Outcome<Compiled> {
    expand_file(sources, main, evaluator, echo).map(|(definitions, program)| {
        lower::program(&definitions, sources, &mut Slots::default(), &program, false)
    })
}

/// The program with its macros expanded, one form to a line.
pub fn print(sources: &mut Sources, main: &File, evaluator: &mut dyn Evaluator) -> Outcome<String> {
    expand_file(sources, main, evaluator, Echo::Nothing)
        .map(|(definitions, program)| print::program(&definitions, &program))
}

fn expand_file(
    sources: &mut Sources,
    main: &File,
    evaluator: &mut dyn Evaluator,
    echo: Echo,
) -> Outcome<(Definitions, Vec<Expr>)> {
    let mut expand = || -> Result<_> {
        let file = sources.add(main)?;
        let forms = reader::read(sources, file, form::Symbol::Plain)?;
        let (mut definitions, mut macros) = (Definitions::new(sources)?, Macros::default());
        let program = Expander::new(&mut definitions, &mut macros, sources, evaluator)
            .program(&forms, echo)?;
        Ok((definitions, program))
    };
    expand().map_err(|error| *error).into()
}
