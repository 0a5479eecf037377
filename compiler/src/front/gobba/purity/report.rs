//! An effect in a context that forbids it in, the error with its chain of calls out.

use gobba_abi::context::Purity;

use super::Checker;
use super::calls::{Cause, Demand, Effect, EffectId};
use crate::front::{Diagnostic, Kind, Span};

const MAX_LINKS: usize = 8;
const MAX_QUOTED_BYTES: usize = 48;

impl Checker<'_> {
    /// `block` is the `pure` block that set the context, if one did.
    pub(super) fn report(&self, id: EffectId, context: Purity, block: Option<Span>) -> Diagnostic {
        let effect = self.facts.summaries.effect(id);
        let mut error = self.headline(effect, context, block.is_some());
        if let Some(block) = block.filter(|block| !self.names.library.owns(block.file)) {
            error =
                error.related(Span { end: block.start + 4, ..block }, "everything in here is pure");
        }
        let (links, is_whole) = self.links(effect);
        for pair in links.windows(2) {
            let (outer, inner) = (pair[0], pair[1]);
            if inner.span != outer.span && !self.names.library.owns(inner.span.file) {
                error = error.related(inner.span, step(&outer.cause, &inner.cause));
            }
        }
        let mut names: Vec<_> = links.iter().filter_map(|link| name(&link.cause)).collect();
        // `M:f` and the `f` of its definition are one function.
        names.dedup_by(|inner, outer| outer.ends_with(&inner.replacen('`', ":", 1)));
        if !is_whole {
            names.push("…".to_owned());
            names.extend(self.last_name(effect));
        }
        if names.len() > 1 {
            error = error.note(format!("the chain of calls is {}", names.join(" → ")));
        }
        error
    }

    fn headline(&self, effect: &Effect, context: Purity, in_block: bool) -> Diagnostic {
        let subject = name(&effect.cause).unwrap_or_else(|| "this function".to_owned());
        let next = effect.next.map(|next| self.facts.summaries.effect(next));
        let through_argument = next.is_some_and(|next| {
            matches!(next.cause, Cause::Call(_)) && self.names.library.owns(next.span.file)
        });
        let has = if through_argument { "is given a function with" } else { "has" };
        let verb = if matches!(effect.cause, Cause::Force(_)) { "forced" } else { "called" };
        let place = if in_block { "inside `pure`" } else { "after `#pure ()`" };
        let way_out = if in_block {
            "move it out of the `pure` block"
        } else {
            "write `#uncertain ()` before it, and put the effect in an `impure` block"
        };
        let (message, help) = match (&effect.cause, effect.demand, context) {
            (_, Demand::Impossible, _) => (
                format!("{subject} runs its argument in `pure`, but the argument has side effects"),
                "let the argument return a value, and use that value afterwards".to_owned(),
            ),
            (Cause::Block, ..) => {
                (format!("an `impure` block cannot stand {place}"), way_out.to_owned())
            }
            (_, _, Purity::Pure) => {
                (format!("{subject} {has} side effects, but is {verb} {place}"), way_out.to_owned())
            }
            _ => (
                format!("{subject} {has} side effects, but is {verb} outside an `impure` block"),
                self.allowance(effect.span),
            ),
        };
        let error = Diagnostic::new(Kind::Purity, effect.span, message);
        error.label("side effects are not allowed here").help(help)
    }

    fn allowance(&self, call: Span) -> String {
        let text = self.sources.text(call);
        let short = text.len() <= MAX_QUOTED_BYTES && !text.contains('\n');
        let piped = self.sources[call.file].text[..call.start as usize].trim_end().ends_with("|>");
        let text = if short && !piped { text } else { "…" };
        format!("allow them with `impure $ {text}`, or for the rest of the file with `#impure ()`")
    }

    /// The first links of a chain, and whether that is all of it. A block shows only as its end.
    fn links<'a>(&'a self, first: &'a Effect) -> (Vec<&'a Effect>, bool) {
        let summaries = &self.facts.summaries;
        let next = |link: &&'a Effect| link.next.map(|next| summaries.effect(next));
        let mut chain = std::iter::successors(Some(first), next).filter(|link| match link.cause {
            Cause::Primitive => false,
            Cause::Block => link.next.is_none(),
            _ => true,
        });
        let links = chain.by_ref().take(MAX_LINKS).collect();
        (links, chain.next().is_none())
    }

    fn last_name(&self, effect: &Effect) -> Option<String> {
        name(&self.facts.summaries.effect(effect.last?).cause)
    }
}

fn name(cause: &Cause) -> Option<String> {
    match cause {
        Cause::Call(Some(name)) | Cause::Force(name) => Some(format!("`{name}`")),
        _ => None,
    }
}

fn step(outer: &Cause, inner: &Cause) -> String {
    let subject = name(outer).unwrap_or_else(|| "the function".to_owned());
    let object = name(inner).unwrap_or_else(|| "an impure function".to_owned());
    match inner {
        Cause::Block => format!("this block marks {subject} as impure"),
        Cause::Force(_) => format!("{subject} forces {object} here"),
        _ => format!("{subject} calls {object} here"),
    }
}
