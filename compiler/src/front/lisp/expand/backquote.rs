//! A backquoted form in, the calls that build it out. What holds no comma stays a constant.

use super::Expander;
use crate::front::lisp::Result;
use crate::front::lisp::ast::Expr;
use crate::front::lisp::form::Form;
use crate::front::{Diagnostic, Kind};

const SPLICE: &str = "unquote-splicing";

impl Expander<'_> {
    pub(super) fn backquote(&mut self, call: &Form) -> Result<Expr> {
        let template = call.inside("backquote").ok_or_else(|| {
            let message = "this call has the wrong arity for the macro `(backquote x)`";
            Diagnostic::new(Kind::Syntax, call.span, message)
        })?;
        Ok(self.template(template)?.unwrap_or_else(|| Expr::Quote(template.clone())))
    }

    /// Gives nothing for a constant.
    fn template(&mut self, form: &Form) -> Result<Option<Expr>> {
        if let Some(inserted) = form.inside("unquote") {
            return self.expression(inserted).map(Some);
        } else if form.inside(SPLICE).is_some() {
            let message = "`,@` has no list around it to splice into";
            return Err(Diagnostic::new(Kind::Syntax, form.span, message).into());
        }
        let Some(list) = form.as_list() else { return Ok(None) };
        let (span, mut is_constant) = (form.span, true);
        let (mut lists, mut elements) = (Vec::new(), Vec::new());
        for part in list.iter() {
            if let Some(spliced) = part.inside(SPLICE) {
                if !elements.is_empty() {
                    lists.push(self.library_call("list", std::mem::take(&mut elements), span)?);
                }
                lists.push(self.expression(spliced)?);
            } else {
                let element = self.nested(part.span, |this| this.template(part))?;
                is_constant &= element.is_none();
                elements.push(element.unwrap_or_else(|| Expr::Quote(part.clone())));
            }
        }
        if is_constant && lists.is_empty() {
            return Ok(None);
        }
        let last = self.library_call("list", elements, span)?;
        // Two lists at a time need no loop, but each such call makes the tree one level higher.
        const MAX_APPENDS: usize = 4;
        if lists.len() > MAX_APPENDS {
            lists.push(last);
            return self.library_call("concat", lists, span).map(Some);
        }
        let append = |back, front| self.library_call("append", vec![front, back], span);
        lists.into_iter().rev().try_fold(last, append).map(Some)
    }
}
