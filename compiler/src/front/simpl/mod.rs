//! The front end for SimPL, a small ML with references.
//!
//! ```text
//! syntax → infer → lower
//! ```
//!
//! The passes after parsing recurse on the tree, so call them on a thread with a very large stack.

mod ast;
mod infer;
mod lexer;
mod lower;
mod print;
mod syntax;
mod types;

use super::{Compiled, Diagnostic, File, Kind, Outcome, Sources};
use types::Names;

/// The most bytes in a printed type. A short program can have a type that fills a disk.
const MAX_TYPE_TEXT: usize = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The program with every operation in parentheses.
    Ast,
    /// The program's type.
    Types,
}

pub fn compile(sources: &mut Sources, main: &File) -> Outcome<Compiled> {
    let checked = check(sources, main);
    Outcome::from(checked)
        .map(|(tree, _)| Compiled { program: lower::program(&tree, sources), interruptible: false })
}

pub fn print(sources: &mut Sources, main: &File, stage: Stage) -> Outcome<String> {
    let text = check(sources, main).and_then(|(tree, typing)| match stage {
        Stage::Ast => Ok(print::program(&tree)),
        Stage::Types => {
            let text = typing.types.show(typing.result, &mut Names::default(), MAX_TYPE_TEXT);
            if text.len() > MAX_TYPE_TEXT {
                let message = "the program's type is too large to print";
                return Err(Diagnostic::new(Kind::Type, tree[tree.root].span, message));
            }
            Ok(text)
        }
    });
    text.into()
}

fn check(sources: &mut Sources, main: &File) -> Result<(ast::Tree, infer::Typing), Diagnostic> {
    let file = sources.add(main)?;
    let tree = syntax::parse(sources, file)?;
    let typing = infer::program(&tree)?;
    Ok((tree, typing))
}
