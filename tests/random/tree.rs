//! A generated program, as text with typed holes. The shrinker needs to know no more than that.

use std::fmt::{self, Display};

use crate::types::Type;

/// Marks where a child stands in a template.
pub const HOLE: char = '?';

/// Its text is an atom of the grammar, so any expression can stand in any hole.
#[derive(Clone)]
pub struct Expr {
    pub ty: Type,
    pub template: String,
    pub children: Vec<Expr>,
}

impl Expr {
    pub fn new(ty: &Type, template: impl Into<String>, children: impl Into<Vec<Expr>>) -> Expr {
        let (template, children) = (template.into(), children.into());
        assert_eq!(template.matches(HOLE).count(), children.len(), "{template}");
        Expr { ty: ty.clone(), template, children }
    }

    pub fn leaf(ty: &Type, text: impl Into<String>) -> Expr {
        Expr::new(ty, text, [])
    }
}

impl Display for Expr {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut children = self.children.iter();
        for text in self.template.split(HOLE) {
            formatter.write_str(text)?;
            children.next().map_or(Ok(()), |child| child.fmt(formatter))?;
        }
        Ok(())
    }
}

/// It takes the arguments `PART INPUT 0`. With a negative `PART` it runs every part, and prints
/// `FAILED` and the part's number for each that fails. Otherwise it runs that one, uncaught.
#[derive(Clone)]
pub struct Program {
    pub statements: Vec<Expr>,
    /// How many independent computations it was written with.
    pub parts: usize,
}

pub const FAILED: &str = "\nfailed part ";

impl Display for Program {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "#impure ();")?;
        self.statements.iter().try_for_each(|statement| writeln!(formatter, "{statement};"))
    }
}
