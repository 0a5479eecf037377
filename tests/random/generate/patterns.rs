//! Patterns, and the other tests that tell the optimiser about a value.

use super::scope::Variable;
use super::{Generator, KEYS, Tail};
use crate::tree::Expr;
use crate::types::Type;

impl Generator {
    /// A parameter, or the left side of a binding. `cost` is that of any function in the value.
    pub(super) fn binder(&mut self, ty: &Type, cost: usize) -> String {
        if self.chance(4) {
            return "_".into();
        }
        match ty {
            Type::Record(fields) if !ty.holds_function() && self.chance(30) => {
                self.record_pattern(fields, |this, field| this.binder(field, cost))
            }
            Type::List(element) if self.chance(self.risk) => {
                format!("[{}]", self.binder(element, cost))
            }
            _ => {
                let name = self.fresh_name();
                self.scope.push(Variable { cost, ..Variable::new(&name, ty) });
                name
            }
        }
    }

    pub(super) fn matching(&mut self, ty: &Type, depth: u8, tail: &mut Tail) -> Expr {
        let types: Vec<Type> = (0..self.pick(&[1, 1, 1, 2])).map(|_| self.data_type()).collect();
        let together = |parts: Vec<String>| match &parts[..] {
            [only] => only.clone(),
            _ => format!("[{}]", parts.join(", ")),
        };
        let mut children: Vec<Expr> = types.iter().map(|ty| self.expr(ty, depth)).collect();
        let mut template = format!("(match {} with {{", together(vec!["?".into(); types.len()]));
        let depth = depth.saturating_sub(u8::from(self.chance(50)));
        for _ in 0..self.rng.usize(1..4) {
            self.scoped(|this| {
                let patterns = types.iter().map(|ty| this.pattern(ty, 2)).collect();
                template += &format!("\n    {}", together(patterns));
                if this.chance(25) {
                    template += " if ?";
                    children.push(this.expr(&Type::Bool, 1));
                }
                template += " -> ?,";
                children.push(tail(this, depth));
            });
        }
        if !self.chance(self.risk * 5) {
            template += "\n    _ -> ?";
            children.push(tail(self, depth));
        }
        Expr::new(ty, template + " })", children)
    }

    fn pattern(&mut self, ty: &Type, depth: u8) -> String {
        if depth == 0 || self.chance(if depth == 2 { 10 } else { 55 }) {
            return self.bind(ty);
        }
        let inner = |this: &mut Self, ty: &Type| this.pattern(ty, depth - 1);
        match ty {
            Type::List(element) if self.chance(55) => {
                format!("({} :: {})", inner(self, element), inner(self, ty))
            }
            Type::List(element) => {
                let elements: Vec<_> =
                    (0..self.rng.usize(..4)).map(|_| inner(self, element)).collect();
                format!("[{}]", elements.join(", "))
            }
            Type::Record(fields) => self.record_pattern(fields, inner),
            Type::Any => match self.rng.u8(..4) {
                0 => format!("({} :: _)", inner(self, ty)),
                1 => format!("{{{} = {}}}", self.pick(&KEYS), inner(self, ty)),
                _ => {
                    let scalar = self.scalar_type();
                    self.constant(&scalar).unwrap_or_else(|| "[]".into())
                }
            },
            _ => self.constant(ty).unwrap_or_else(|| self.bind(ty)),
        }
    }

    fn record_pattern(
        &mut self,
        fields: &[(&str, Type)],
        inner: impl Fn(&mut Self, &Type) -> String,
    ) -> String {
        let mut fields: Vec<_> = fields.iter().filter(|_| self.chance(75)).collect();
        self.rng.shuffle(&mut fields);
        let fields = fields.iter().map(|(key, field)| format!("{key} = {}", inner(self, field)));
        format!("{{{}}}", fields.collect::<Vec<_>>().join(", "))
    }

    /// Compares a new variable with a constant, so that each branch knows something of its range.
    pub(super) fn range_test(&mut self, ty: &Type, depth: u8, tail: &mut Tail) -> Expr {
        let number = self.pick(&[Type::Int, Type::Int, Type::Real]);
        let subject = self.expr(&number, depth);
        let name = self.bind(&number);
        let mut comparison = || {
            let operator = self.pick(&["<", "<=", ">", ">=", "=", "!="]);
            format!("{name} {operator} {}", self.constant(&number).unwrap_or_default())
        };
        let (first, second) = (comparison(), comparison());
        let test =
            self.pick(&[format!("{first} && {second}"), format!("{first} || {second}"), first]);
        let template = format!("(let {name} = ? in if {test} then ? else ?)");
        Expr::new(ty, template, [subject, tail(self, depth), tail(self, depth)])
    }

    pub(super) fn type_test(&mut self, ty: &Type, depth: u8, tail: &mut Tail) -> Expr {
        let loose = self.pick(&[Type::Real, Type::Number, Type::Any]);
        let (label, narrow) = self.pick(&[
            ("int", Type::Int),
            ("int", Type::Int),
            ("float", Type::Float),
            ("complex", Type::Complex),
            ("string", Type::String),
            ("list", Type::List(Type::Any.into())),
            ("dict", Type::Record([].into())),
        ]);
        let (subject, name) = (self.expr(&loose, depth), self.fresh_name());
        let [passed, failed] = [narrow, loose].map(|known| {
            self.scoped(|this| {
                this.scope.push(Variable::new(&name, &known));
                tail(this, depth)
            })
        });
        let template = format!("(let {name} = ? in if typeof {name} = \"{label}\" then ? else ?)");
        Expr::new(ty, template, [subject, passed, failed])
    }
}
