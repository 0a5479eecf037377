//! What a symbol names: the nearest parameter, else the latest definition, else a part of the library.

use std::rc::Rc;

use super::Expander;
use crate::front::lisp::Result;
use crate::front::lisp::ast::{Defined, Expr, GlobalId, LocalId, MacroId, Primitive};
use crate::front::lisp::expand::SPECIAL_FORMS;
use crate::front::lisp::form::Symbol;
use crate::front::lisp::library::{Entry, MemberId, State};
use crate::front::lisp::rules::Rules;
use crate::front::{Diagnostic, Span, suggest};

pub(super) enum Meaning {
    Local(LocalId),
    Global(GlobalId),
    Macro(MacroId),
    Member(MemberId),
    Rules(Rc<Rules>),
    Backquote,
    /// With the number of its operands.
    Primitive(Primitive, usize),
}

impl Expander<'_> {
    pub(super) fn meaning(&self, symbol: &Symbol) -> Option<Meaning> {
        let local = self.locals.get(symbol).and_then(|locals| locals.last());
        local.copied().map(Meaning::Local).or_else(|| self.global_meaning(symbol))
    }

    pub(super) fn global_meaning(&self, symbol: &Symbol) -> Option<Meaning> {
        let definitions = &self.definitions;
        Some(match (definitions.visible.get(symbol), definitions.library.find(symbol), symbol) {
            (Some(&Defined::Global(global)), ..) => Meaning::Global(global),
            (Some(&Defined::Macro(id)), ..) => Meaning::Macro(id),
            (_, Some(Entry::Member(member)), _) => Meaning::Member(member),
            (_, Some(Entry::Macro(rules)), _) => Meaning::Rules(rules),
            _ if symbol.text() == Some("backquote") => Meaning::Backquote,
            (.., Symbol::Library(name)) => {
                let (primitive, count) = Primitive::named(name.strip_prefix("prim/")?)?;
                Meaning::Primitive(primitive, count)
            }
            _ => return None,
        })
    }

    /// Expands a body that sees these names as new locals.
    pub(super) fn with_locals(
        &mut self,
        names: &[&Symbol],
        body: impl FnOnce(&mut Self) -> Result<Expr>,
    ) -> Result<(Vec<LocalId>, Expr)> {
        let mut ids = Vec::new();
        for &name in names {
            let id = LocalId(self.definitions.locals.len());
            self.definitions.locals.push(name.clone());
            self.locals.entry(name.clone()).or_default().push(id);
            ids.push(id);
        }
        let body = body(self)?;
        for &name in names {
            self.locals.get_mut(name).and_then(Vec::pop);
        }
        Ok((ids, body))
    }

    pub(super) fn variable(&mut self, symbol: &Symbol, span: Span) -> Result<Expr> {
        match self.meaning(symbol) {
            Some(Meaning::Local(local)) => Ok(Expr::Local(local)),
            Some(Meaning::Global(global)) => {
                self.definitions.globals[global.0].is_read = true;
                Ok(Expr::Global(global, span))
            }
            Some(Meaning::Member(member)) => self.member(member, span),
            meaning => Err(self.unbound(&symbol.name(), span, meaning.is_some()).into()),
        }
    }

    fn unbound(&self, name: &str, span: Span, is_macro: bool) -> Diagnostic {
        let bare = suggest::unbound(name, span, std::iter::empty());
        if is_macro {
            return bare.note(format!("`{name}` is a macro, and a macro is not a value"));
        } else if SPECIAL_FORMS.contains(&name) {
            return bare.note(format!("`{name}` is a special form, which is not a value"));
        } else if name.starts_with("unquote") {
            return bare.note("a comma has a meaning only inside a backquote");
        }
        let locals = self.locals.iter().filter(|(_, ids)| !ids.is_empty()).map(|(name, _)| name);
        let own = locals.chain(self.definitions.visible.keys());
        let own = own.filter(|symbol| matches!(symbol, Symbol::Plain(_))).filter_map(Symbol::text);
        let known = own.chain(self.definitions.library.public_names()).chain(SPECIAL_FORMS);
        let error = suggest::unbound(name, span, known);
        if error.help.is_some() {
            error
        } else {
            error.note("a name must be defined above its use")
        }
    }

    /// A constant of the library stands for its value, and a second name for the first.
    fn member(&mut self, id: MemberId, span: Span) -> Result<Expr> {
        let member = &mut self.definitions.library[id];
        let value = match &member.state {
            State::Ready(value) => value.clone(),
            State::Expanding => {
                member.is_recursive = true;
                return Ok(Expr::Member(id, span));
            }
            State::Unread => self.expand_member(id)?,
        };
        Ok(match *value {
            Expr::Member(original, _) => Expr::Member(original, span),
            Expr::Quote(ref form) => Expr::Quote(form.clone()),
            _ => Expr::Member(id, span),
        })
    }

    fn expand_member(&mut self, id: MemberId) -> Result<Rc<Expr>> {
        let member = &mut self.definitions.library[id];
        member.state = State::Expanding;
        let (name, form) = (Symbol::Library(member.name.clone()), member.form.clone());
        let outer = (std::mem::take(&mut self.locals), std::mem::take(&mut self.depth));
        let def = self.expand_head(&form)?;
        let value = def.after("def").and_then(|parts| parts.iter().nth(1)).unwrap_or(&def);
        let value = self.expand_head(value)?;
        let value = Rc::new(self.expanded(&value, Some(&name))?);
        (self.locals, self.depth) = outer;
        self.definitions.library[id].state = State::Ready(value.clone());
        Ok(value)
    }
}
