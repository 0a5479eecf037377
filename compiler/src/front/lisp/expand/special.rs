//! The special forms.

use std::rc::Rc;

use super::Expander;
use super::names::Meaning;
use crate::front::limits::{MAX_NESTING, MAX_PARAMS};
use crate::front::lisp::Result;
use crate::front::lisp::ast::{Arity, Defined, Expr, Global, GlobalId, Lambda, MacroId};
use crate::front::lisp::form::{Form, List, Symbol};
use crate::front::{Diagnostic, Kind, Span};

/// In the order of [`Special`].
pub const SPECIAL_FORMS: [&str; 6] = ["quote", "do", "if", "def", "lambda*", "defmacro"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Special {
    Quote,
    Do,
    If,
    Def,
    Lambda,
    Defmacro,
    /// The library's own `(bind name value body)`. Unlike the call of a `lambda*`, it keeps the
    /// order of the text, which decides what a `def` in `value` is visible to.
    Bind,
}

impl Special {
    /// With the rest of the form.
    pub(super) fn of(form: &Form) -> Option<(Special, &List)> {
        use Special::*;
        let (head, parts) = form.as_call()?;
        let special = match head {
            Symbol::Library(name) if &**name == "bind" => Bind,
            _ => {
                let index = SPECIAL_FORMS.iter().position(|&name| head.text() == Some(name))?;
                [Quote, Do, If, Def, Lambda, Defmacro][index]
            }
        };
        Some((special, parts))
    }
}

fn error<T>(span: Span, message: impl Into<Box<str>>) -> Result<T> {
    Err(Diagnostic::new(Kind::Syntax, span, message).into())
}

fn malformed<T>(span: Span, usage: &str) -> Result<T> {
    error(span, format!("this form does not have the shape `{usage}`"))
}

fn name_in(form: &Form) -> Result<&Symbol> {
    form.as_symbol().map_or_else(|| error(form.span, "expected a name"), Ok)
}

fn parameters(form: &Form) -> Result<(Vec<&Symbol>, Arity)> {
    let Some(list) = form.as_list() else {
        return error(form.span, "expected a list of parameters");
    };
    let (mut names, mut arity, mut are_optional) = (Vec::new(), Arity::default(), false);
    let mut parts = list.iter();
    while let Some(part) = parts.next() {
        match part.word() {
            Some("&opt") if are_optional => return error(part.span, "`&opt` may stand only once"),
            Some("&opt") => are_optional = true,
            Some("&rest") => match (parts.next(), parts.next()) {
                (Some(last), None) if !matches!(last.word(), Some("&opt" | "&rest")) => {
                    names.push(name_in(last)?);
                    arity.has_rest = true;
                }
                _ => return error(part.span, "exactly one name must follow `&rest`"),
            },
            _ => {
                names.push(name_in(part)?);
                *if are_optional { &mut arity.optional } else { &mut arity.required } += 1;
            }
        }
    }
    if names.len() > MAX_PARAMS {
        return error(form.span, format!("this function has more than {MAX_PARAMS} parameters"));
    }
    Ok((names, arity))
}

impl Expander<'_> {
    pub(super) fn special(
        &mut self,
        special: Special,
        parts: &List,
        name: Option<&Symbol>,
        span: Span,
    ) -> Result<Expr> {
        let first_parts: Vec<&Form> = parts.iter().take(4).collect();
        match (special, &first_parts[..]) {
            (Special::Quote, &[form]) => Ok(Expr::Quote(form.clone())),
            (Special::Quote, _) => malformed(span, "(quote x)"),
            (Special::Do, _) => self.sequence(parts, span),
            (Special::If, [_] | [_, _] | [_, _, _]) => {
                let mut given = self.expressions(parts)?.into_iter();
                Ok(Expr::If(
                    [(); 3].map(|()| given.next().unwrap_or_else(|| Expr::nil(span))).into(),
                ))
            }
            (Special::If, _) => malformed(span, "(if test then else)"),
            (Special::Def, _) => {
                self.def(parts, span).map(|(global, value)| Expr::Def(global, value))
            }
            (Special::Lambda, &[params, body]) => {
                self.lambda(name, params, span, |this| this.expression(body)).map(Expr::Lambda)
            }
            (Special::Lambda, _) => malformed(span, "(lambda* (parameter ...) form)"),
            (Special::Defmacro, _) => {
                error(span, "`defmacro` may stand only at the top level, or in a `do` there")
            }
            (Special::Bind, &[name, value, body]) => {
                let name = name_in(name)?;
                let value = self.expression(value)?;
                let (locals, body) = self.with_locals(&[name], |this| this.expression(body))?;
                Ok(Expr::Bind(locals[0], [value, body].into()))
            }
            (Special::Bind, _) => malformed(span, "(bind name value body)"),
        }
    }

    fn sequence(&mut self, forms: &List, span: Span) -> Result<Expr> {
        let mut steps = self.expressions(forms)?;
        Ok(if steps.len() > 1 { Expr::Do(steps) } else { steps.pop().unwrap_or(Expr::nil(span)) })
    }

    fn lambda(
        &mut self,
        name: Option<&Symbol>,
        params: &Form,
        span: Span,
        body: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<Rc<Lambda>> {
        let (names, arity) = parameters(params)?;
        self.depth.functions += 1;
        if self.depth.functions > MAX_NESTING {
            return Err(self.too_deep(span, "functions", MAX_NESTING));
        }
        let (params, body) = self.with_locals(&names, body)?;
        self.depth.functions -= 1;
        let name = name.map_or_else(|| "lambda".into(), Symbol::name);
        Ok(Lambda { name, span, params, arity, body }.into())
    }

    pub(super) fn def(&mut self, parts: &List, span: Span) -> Result<(GlobalId, Rc<Expr>)> {
        let nil = Form::list(Vec::new(), span);
        let (name, value) = match parts.iter().take(3).collect::<Vec<_>>()[..] {
            [name] => (name_in(name)?, &nil),
            [name, value] => (name_in(name)?, value),
            _ => return malformed(span, "(def name form)"),
        };
        let id = GlobalId(self.definitions.globals.len());
        let global = Global { name: name.name(), value: None, is_read: false, reads_itself: false };
        self.definitions.globals.push(global);
        let publish =
            |this: &mut Self| this.definitions.visible.insert(name.clone(), Defined::Global(id));

        // The value sees an earlier global of this name, unless it is a function.
        let shadows =
            matches!(self.global_meaning(name), Some(Meaning::Global(_) | Meaning::Member(_)));
        if !shadows {
            publish(self);
        }
        let value = self.nested(span, |this| {
            let value = this.expand_head(value)?;
            let is_function = matches!(Special::of(&value), Some((Special::Lambda, _)));
            if is_function {
                publish(this);
            }
            let value = this.expanded(&value, Some(name))?;
            if shadows && !is_function {
                publish(this);
            }
            Ok(value)
        })?;
        let global = &mut self.definitions.globals[id.0];
        global.reads_itself = global.is_read;
        Ok((id, value.into()))
    }

    pub(super) fn defmacro(&mut self, parts: &List, span: Span) -> Result<()> {
        let split = parts.split().and_then(|(name, rest)| Some((name, rest.split()?)));
        let Some((name, (params, body))) = split else {
            return malformed(span, "(defmacro name (parameter ...) form ...)");
        };
        let name = name_in(name)?;
        let lambda = self.lambda(Some(name), params, span, |this| this.sequence(body, span))?;
        let id = MacroId(self.definitions.macros.len());
        self.definitions.macros.push(lambda);
        self.definitions.visible.insert(name.clone(), Defined::Macro(id));
        Ok(())
    }
}
