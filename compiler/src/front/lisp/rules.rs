//! The library's macros, which are patterns with templates.
//!
//! Filling in a template runs no code, so a program without macros of its own never starts the JIT.
//! The user's forms keep their places, and the template's own get the place of the call.

use super::Result;
use super::form::{Form, FormKind, List, Symbol};
use crate::front::{Diagnostic, Kind, Span};
use crate::ir::{Constant, Text};

pub struct Rules {
    /// How a call looks, for messages.
    pub usage: Text,
    /// Patterns for the arguments, each with its template.
    rules: Vec<(List, Form)>,
}

/// What each name of a pattern stands for.
type Matches<'a> = Vec<(&'a Symbol, Form)>;

impl Rules {
    /// From what follows the name in a `defrules`.
    pub fn new(definition: &List) -> Option<Rules> {
        let (usage, rules) = definition.split()?;
        let FormKind::Constant(Constant::String(usage)) = &usage.kind else { return None };
        let rule = |rule: &Form| {
            let (pattern, rest) = rule.as_list()?.split()?;
            Some((pattern.as_list()?.clone(), rest.split()?.0.inside("backquote")?.clone()))
        };
        Some(Rules { usage: usage.clone(), rules: rules.iter().map(rule).collect::<Option<_>>()? })
    }

    pub fn expand(&self, arguments: &List, call: Span) -> Result<Form> {
        for (pattern, template) in &self.rules {
            let mut matches = Matches::new();
            if match_list(pattern, arguments, call, &mut matches).is_some() {
                return Ok(fill(template, &matches, call));
            }
        }
        let count = arguments.iter().count();
        let has_right_count = |(pattern, _): &(List, Form)| {
            let required = pattern.iter().take_while(|part| marker(part).is_none()).count();
            let mut optional = pattern.iter().skip(required + 1);
            let has_rest = pattern.iter().any(|part| marker(part) == Some("&rest"));
            count == required
                || count > required && (has_rest || optional.nth(count - required - 1).is_some())
        };
        let fault = if self.rules.iter().any(has_right_count) { "shape" } else { "arity" };
        let message = format!("this call has the wrong {fault} for the macro `{}`", self.usage);
        Err(Diagnostic::new(Kind::Syntax, call, message).into())
    }
}

fn marker(pattern: &Form) -> Option<&str> {
    pattern.word().filter(|word| matches!(*word, "&opt" | "&rest"))
}

fn match_list<'a>(
    patterns: &'a List,
    mut forms: &List,
    call: Span,
    matches: &mut Matches<'a>,
) -> Option<()> {
    let mut mode = None;
    for pattern in patterns.iter() {
        if let Some(marker) = marker(pattern) {
            mode = Some(marker);
            continue;
        }
        let form = match (mode, forms.split()) {
            (Some("&rest"), _) => {
                let rest = Form { kind: FormKind::List(forms.clone()), span: call };
                matches.push((pattern.as_symbol()?, rest));
                return Some(());
            }
            (_, Some((first, rest))) => {
                forms = rest;
                first.clone()
            }
            (Some(_), None) => Form::list(Vec::new(), call),
            (None, None) => return None,
        };
        match pattern.as_list() {
            Some(inner) => match_list(inner, form.as_list()?, call, matches)?,
            None => matches.push((pattern.as_symbol()?, form)),
        }
    }
    forms.split().is_none().then_some(())
}

fn fill(template: &Form, matches: &Matches, call: Span) -> Form {
    let matched = |part: &Form, comma: &str| {
        let name = part.inside(comma)?.as_symbol()?;
        matches.iter().find(|(other, _)| *other == name).map(|(_, form)| form)
    };
    if let Some(form) = matched(template, "unquote") {
        return form.clone();
    }
    let Some(parts) = template.as_list() else { return Form { span: call, ..template.clone() } };
    // A splice is copied only once something follows it.
    let (mut front, mut back) = (Vec::new(), List::default());
    for part in parts.iter() {
        front.extend(std::mem::take(&mut back).iter().cloned());
        match matched(part, "unquote-splicing").and_then(Form::as_list) {
            Some(spliced) => back = spliced.clone(),
            None => front.push(fill(part, matches, call)),
        }
    }
    Form { kind: FormKind::List(List::joined(front, back)), span: call }
}
