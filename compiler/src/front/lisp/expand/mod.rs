//! Expansion: forms in, expressions out. It runs macros and resolves names, in the order of the text.
//!
//! No expression that comes out is higher than [`MAX_HEIGHT`], so later passes may recurse on it.

mod backquote;
mod names;
mod special;

use rustc_hash::FxHashMap;

use super::ast::{Definitions, Expr, LocalId};
use super::form::{Form, FormKind, List, Symbol};
use super::macros::{Evaluator, Macros};
use super::{Echo, Result};
use crate::front::limits::MAX_HEIGHT;
use crate::front::{Diagnostic, Kind, Sources, Span};
use names::Meaning;
pub use special::SPECIAL_FORMS;
use special::Special;

/// How many calls of the program's own macros may each come out of the one before.
const MAX_EXPANSION_DEPTH: usize = 10_000;

pub struct Expander<'a> {
    definitions: &'a mut Definitions,
    macros: &'a mut Macros,
    sources: &'a Sources,
    evaluator: &'a mut dyn Evaluator,
    /// The parameters in scope that have each name, the nearest last.
    locals: FxHashMap<Symbol, Vec<LocalId>>,
    depth: Depth,
}

/// What the form in hand stands inside.
#[derive(Clone, Copy, Default)]
struct Depth {
    forms: u32,
    functions: usize,
    expansions: usize,
}

impl<'a> Expander<'a> {
    pub fn new(
        definitions: &'a mut Definitions,
        macros: &'a mut Macros,
        sources: &'a Sources,
        evaluator: &'a mut dyn Evaluator,
    ) -> Self {
        let (locals, depth) = Default::default();
        Expander { definitions, macros, sources, evaluator, locals, depth }
    }

    /// The top-level forms, with each top-level `do` opened up.
    pub fn program(mut self, forms: &[Form], echo: Echo) -> Result<Vec<Expr>> {
        let mut program = Vec::new();
        for (index, form) in forms.iter().enumerate() {
            let printer = match echo {
                Echo::Each => Some("log"),
                Echo::Last if index + 1 == forms.len() => Some("log-unless-nil"),
                _ => None,
            };
            if self.top_level(form, &mut program)?
                && let Some(printer) = printer
            {
                let value = program.pop().into_iter().collect();
                program.push(self.library_call(printer, value, form.span)?);
            }
        }
        Ok(program)
    }

    /// Gives whether the form has ended `program` with an expression that is no definition.
    fn top_level(&mut self, form: &Form, program: &mut Vec<Expr>) -> Result<bool> {
        self.nested(form.span, |this| {
            let form = this.expand_head(form)?;
            match Special::of(&form) {
                Some((Special::Do, body)) if body.split().is_some() => {
                    body.iter().try_fold(false, |_, form| this.top_level(form, program))
                }
                Some((Special::Defmacro, parts)) => this.defmacro(parts, form.span).map(|()| false),
                Some((Special::Def, parts)) => {
                    let (global, value) = this.def(parts, form.span)?;
                    this.definitions.globals[global.0].value = Some(value.clone());
                    program.push(Expr::Def(global, value));
                    Ok(false)
                }
                _ => {
                    program.push(this.expanded(&form, None)?);
                    Ok(true)
                }
            }
        })
    }

    fn nested<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.depth;
        self.depth.forms += 1;
        if self.depth.forms > MAX_HEIGHT {
            return Err(self.too_deep(span, "forms", MAX_HEIGHT as usize));
        }
        let result = work(self);
        self.depth = outer;
        result
    }

    fn too_deep(&self, span: Span, what: &str, limit: usize) -> Box<Diagnostic> {
        let kind = if self.depth.expansions > 0 { Kind::Macro } else { Kind::Syntax };
        let message = format!("{what} are nested more than {limit} deep");
        Diagnostic::new(kind, span, message).label("this is past the limit").into()
    }

    fn expression(&mut self, form: &Form) -> Result<Expr> {
        self.nested(form.span, |this| {
            let form = this.expand_head(form)?;
            this.expanded(&form, None)
        })
    }

    fn expressions(&mut self, forms: &List) -> Result<Vec<Expr>> {
        forms.iter().map(|form| self.expression(form)).collect()
    }

    /// Expands the form until it is no call of a macro.
    fn expand_head(&mut self, form: &Form) -> Result<Form> {
        let mut form = form.clone();
        while let Some((head, arguments)) = form.as_call()
            && Special::of(&form).is_none()
        {
            let span = form.span;
            form = match self.meaning(head) {
                Some(Meaning::Rules(rules)) => rules.expand(arguments, span)?,
                Some(Meaning::Macro(id)) => {
                    self.depth.expansions += 1;
                    if self.depth.expansions > MAX_EXPANSION_DEPTH {
                        let error = self.too_deep(span, "expansions", MAX_EXPANSION_DEPTH);
                        let help = format!("`{}` seems to expand without end", head.name());
                        return Err(error.help(help).into());
                    }
                    let arguments = Form { kind: FormKind::List(arguments.clone()), span };
                    let Expander { definitions, macros, sources, evaluator, .. } = self;
                    macros.expand(id, &arguments, definitions, sources, *evaluator)?
                }
                _ => break,
            };
        }
        Ok(form)
    }

    /// For a form that is no call of a macro. If it is a function, it is called `name`.
    fn expanded(&mut self, form: &Form, name: Option<&Symbol>) -> Result<Expr> {
        let span = form.span;
        if let Some((special, parts)) = Special::of(form) {
            return self.special(special, parts, name, span);
        }
        let Some((head, arguments)) = form.as_list().and_then(List::split) else {
            return match form.as_symbol() {
                Some(symbol) => self.variable(symbol, span),
                None => Ok(Expr::Quote(form.clone())),
            };
        };
        match head.as_symbol().and_then(|symbol| self.meaning(symbol)) {
            Some(Meaning::Backquote) => self.backquote(form),
            Some(Meaning::Primitive(primitive, count)) if arguments.iter().count() == count => {
                Ok(Expr::Primitive(primitive, self.expressions(arguments)?, span))
            }
            _ => Ok(Expr::Call(self.expression(head)?.into(), self.expressions(arguments)?, span)),
        }
    }

    fn library_call(&mut self, name: &str, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let function = self.variable(&Symbol::Library(name.into()), span)?;
        Ok(Expr::Call(function.into(), arguments, span))
    }
}
