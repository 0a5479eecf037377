//! Makes the nodes for the grammar, and reports the faults that a grammar cannot state.
//!
//! After a fault it still gives a node, so that parsing goes on to find the others.

use std::ops::Range;

use gobba_abi::context::Purity;
use rustc_hash::FxHashMap;

use super::{DIRECTIVES, MAX_HEIGHT, MAX_PARAMS};
use crate::front::gobba::ast::{
    Binder, Binding, Definition, Dump, Expr, ExprKind, Function, Operator, Pattern, PatternKind,
    StatementKind,
};
use crate::front::suggest::closest;
use crate::front::{Diagnostic, FileId, Kind, Span};
use crate::ir::{Constant, Op};

pub struct Builder<'text> {
    pub text: &'text str,
    pub file: FileId,
    pub diagnostics: Vec<Diagnostic>,
}

impl Builder<'_> {
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.file, start..end)
    }

    pub fn expr(&mut self, kind: ExprKind, start: usize, end: usize) -> Expr {
        let mut expr = Expr::leaf(kind, self.span(start, end));
        let mut height = 0;
        expr.each_child(&mut |child| height = height.max(child.height));
        expr.height = height + 1;
        if expr.height > MAX_HEIGHT {
            let message = format!("this expression is more than {MAX_HEIGHT} operations deep");
            self.refuse(&mut expr, message, "split it into several statements");
        }
        expr
    }

    /// Drops what has grown past a limit, so that nothing has to walk it.
    fn refuse(&mut self, expr: &mut Expr, message: String, help: &str) {
        let span = Span { end: expr.take().span.start, ..expr.span };
        if self.diagnostics.last().is_none_or(|last| *last.message != message) {
            self.diagnostics.push(Diagnostic::new(Kind::Syntax, span, message).help(help));
        }
    }

    pub fn apply(&mut self, callee: Expr, arguments: Vec<Expr>, start: usize, end: usize) -> Expr {
        let kind = match callee.kind {
            ExprKind::Apply(inner, mut earlier) => {
                earlier.extend(arguments);
                ExprKind::Apply(inner, earlier)
            }
            _ => ExprKind::Apply(callee.into(), arguments),
        };
        self.expr(kind, start, end)
    }

    /// `left_text` includes any parentheses around `left`.
    pub fn binary(
        &mut self,
        left_text: Range<usize>,
        left: Expr,
        operator: Operator,
        at: usize,
        right: Expr,
        end: usize,
    ) -> Expr {
        let symbol = self.span(at, at + operator.symbol().len());
        match operator {
            Operator::Strict(Op::Power) => self.check_base(left_text.start, &left),
            Operator::Sequence => self.check_else(&left, left_text.end, symbol, &right),
            _ => {}
        }
        self.expr(ExprKind::Binary(operator, symbol, [left, right].into()), left_text.start, end)
    }

    fn check_base(&mut self, start: usize, base: &Expr) {
        let literal = matches!(base.kind, ExprKind::Literal(_));
        if literal && let Some(digits) = self.text[start..base.span.end as usize].strip_prefix('-')
        {
            let message = "a negative number before `^` needs parentheses";
            let help =
                format!("write `(-{digits}) ^ …` to raise it, or `-({digits} ^ …)` to negate");
            self.diagnostics.push(Diagnostic::new(Kind::Syntax, base.span, message).help(help));
        }
    }

    /// Warns of `else b >> d` on one line, where `d` looks like part of the branch.
    fn check_else(&mut self, left: &Expr, left_end: usize, symbol: Span, right: &Expr) {
        let mut last = left;
        while let ExprKind::Binary(_, _, operands) = &last.kind {
            last = &operands[1];
        }
        let gap = &self.text[left_end..right.span.start as usize];
        if matches!(last.kind, ExprKind::If(_))
            && last.span.end as usize == left_end
            && !gap.contains('\n')
        {
            let message = "what follows this `>>` runs after either branch of the `if`";
            let warning = Diagnostic::new(Kind::Warning, symbol, message)
                .label("the `else` branch ends here")
                .help("write `else (b >> d)` to keep it in the branch, or `(if … else b) >> d`");
            self.diagnostics.push(warning);
        }
    }

    pub fn function(&mut self, mut params: Vec<Pattern>, body: Expr, l: usize, r: usize) -> Expr {
        let body = match body.kind {
            ExprKind::Function(inner) => {
                params.extend(inner.params);
                inner.body
            }
            _ => body,
        };
        let too_wide = params.len() > MAX_PARAMS;
        let function = Function { params, body, text_id: None };
        let mut expr = self.expr(ExprKind::Function(function.into()), l, r);
        if too_wide {
            let message = format!("this function has more than {MAX_PARAMS} parameters");
            self.refuse(&mut expr, message, "pass them in a list or a dict");
        }
        expr
    }

    pub fn definition(
        &mut self,
        lazy: bool,
        binder: Binder,
        params: Vec<Pattern>,
        value: Expr,
    ) -> Definition {
        if params.is_empty() {
            return Definition { binder, lazy, value };
        }
        let range = binder.span.to(value.span).range();
        Definition { binder, lazy, value: self.function(params, value, range.start, range.end) }
    }

    /// Adds a binding to a `let`, in one group with the functions just before it if it is one too.
    pub fn add_binding(&mut self, mut bindings: Vec<Binding>, binding: Binding) -> Vec<Binding> {
        let is_function = |definition: &Definition| definition.value.as_function().is_some();
        match (bindings.last_mut(), binding) {
            (Some(Binding::Recursive(run)), Binding::Value(next))
                if is_function(&next) && is_function(&run[0]) =>
            {
                run.push(next);
            }
            (earlier, Binding::Value(next)) if next.lazy || is_function(&next) => {
                if earlier.is_none() {
                    self.check_rec(&next);
                }
                bindings.push(Binding::Recursive(vec![next]));
            }
            (_, binding) => bindings.push(binding),
        }
        bindings
    }

    fn check_rec(&mut self, Definition { binder, value, .. }: &Definition) {
        let has_params = value.span.start == binder.span.start;
        if &*binder.name == "rec"
            && has_params
            && let Some(PatternKind::Name(_)) = value.as_function().map(|f| &f.params[0].kind)
        {
            let error = Diagnostic::new(Kind::Syntax, binder.span, "`rec` is not needed");
            self.diagnostics.push(error.help("remove it: a function always sees itself"));
        }
    }

    pub fn distinct_fields(&mut self, fields: Vec<Definition>) -> Vec<Definition> {
        let keys = fields.iter().map(|field| &field.binder);
        self.check_distinct(keys, "is a key of this dict twice", "rename one, or remove it");
        fields
    }

    pub fn distinct_names(&mut self, pattern: Pattern) -> Pattern {
        let mut names = Vec::new();
        pattern.each_binder(&mut |binder| names.push(binder));
        let help = "use two names; in a `match`, a guard can compare them: `[a, b] if a = b`";
        self.check_distinct(names.into_iter(), "is bound twice in this pattern", help);
        pattern
    }

    fn check_distinct<'a>(&mut self, all: impl Iterator<Item = &'a Binder>, is: &str, help: &str) {
        let mut seen = FxHashMap::default();
        for Binder { name, span, .. } in all {
            if let Some(first) = seen.insert(name, *span) {
                let error = Diagnostic::new(Kind::Syntax, *span, format!("`{name}` {is}"));
                self.diagnostics.push(error.label("again").related(first, "first").help(help));
            }
        }
    }

    pub fn directive(&mut self, name: &str, l: usize, r: usize, of: Option<Expr>) -> StatementKind {
        of.and_then(|argument| directive(name, argument)).unwrap_or_else(|| {
            let fault = |message: String| Diagnostic::new(Kind::Syntax, self.span(l, r), message);
            let error = match DIRECTIVES.iter().find(|(known, _)| *known == name) {
                Some((_, argument)) => fault(format!("`#{name}` needs another argument"))
                    .help(format!("write it as in `#{name} {argument}`")),
                None => {
                    let names = DIRECTIVES.iter().map(|(known, _)| *known);
                    let help = match closest(name, names.clone()) {
                        Some(known) => format!("did you mean `#{known}`?"),
                        None => format!("there are #{}", names.collect::<Vec<_>>().join(", #")),
                    };
                    fault(format!("there is no directive `#{name}`")).help(help)
                }
            };
            self.diagnostics.push(error);
            StatementKind::Let(Vec::new())
        })
    }
}

fn directive(name: &str, argument: Expr) -> Option<StatementKind> {
    let ExprKind::Literal(value) = argument.kind else {
        return (name == "open").then_some(StatementKind::Open(argument));
    };
    Some(match (name, value) {
        ("include", Constant::String(path)) => StatementKind::Include(path),
        ("module", Constant::String(path)) => StatementKind::Module(path),
        ("pure", Constant::Unit) => StatementKind::Context(Purity::Pure),
        ("impure", Constant::Unit) => StatementKind::Context(Purity::Impure),
        ("uncertain", Constant::Unit) => StatementKind::Context(Purity::Uncertain),
        ("verbosity" | "verbose", Constant::Small(level @ 0..)) => {
            StatementKind::Verbosity(level.min(2) as u8)
        }
        ("dumpenv", Constant::Unit) => StatementKind::Dump(Dump::Values, Vec::new()),
        ("dumppurityenv", Constant::Unit) => StatementKind::Dump(Dump::Labels, Vec::new()),
        _ => return None,
    })
}
