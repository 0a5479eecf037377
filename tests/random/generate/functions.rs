//! Making functions and calling them: closures, partial and over-application, compositions.

use super::scope::Variable;
use super::{Generator, holes};
use crate::tree::Expr;
use crate::types::Type;

/// A function's body is deepened to more than a leaf, and may then pass functions that are deepened
/// in turn. That stops once the program has this many names.
const MOST_NAMES: usize = 2000;

impl Generator {
    /// A few, or now and then more than fit in registers.
    pub(super) fn parameter_types(&mut self) -> Vec<Type> {
        let count = if self.chance(10) { self.rng.usize(6..15) } else { self.rng.usize(1..4) };
        (0..count).map(|_| self.some_type()).collect()
    }

    /// `name parameters = body`, which brings the name into scope.
    pub(super) fn function_binding(&mut self, result: &Type, depth: u8) -> (String, Vec<Expr>) {
        let parameters = self.parameter_types();
        let ((binders, body), cost) = self.measured(|this| this.body(&parameters, result, depth));
        let name = self.fresh_name();
        self.scope
            .push(Variable { cost, ..Variable::new(&name, &Type::function(&parameters, result)) });
        (format!("{name} {binders} = ?"), vec![body])
    }

    fn body(&mut self, parameters: &[Type], result: &Type, depth: u8) -> (String, Expr) {
        self.scoped(|this| {
            this.repeats *= 2;
            let binders: Vec<String> = parameters.iter().map(|ty| this.binder(ty, 20)).collect();
            (binders.join(" "), this.expr(result, depth))
        })
    }

    fn lambda(&mut self, parameters: &[Type], result: &Type, depth: u8) -> Expr {
        let (binders, body) = self.body(parameters, result, depth);
        Expr::new(&Type::function(parameters, result), format!("(fun {binders} -> ?)"), [body])
    }

    /// A function whose arity need not be what its type suggests.
    pub(super) fn function(&mut self, ty: &Type, depth: u8) -> Expr {
        let (mut parameters, mut result) = (Vec::new(), ty);
        while let Type::Function(parameter, rest) = result
            && (parameters.is_empty() || self.chance(85))
        {
            parameters.push(Type::clone(parameter));
            result = rest;
        }
        match (depth.checked_sub(1), self.rng.u8(..10)) {
            (Some(depth), 0..2) => {
                // The result of the first part is no function, or it would add to its arity.
                let middle = self.data_type();
                let first = self.lambda(&parameters, &middle, depth);
                let second = self.expr(&Type::function(&[middle], result), depth);
                if self.chance(70) {
                    Expr::new(ty, "(? >=> ?)", [first, second])
                } else {
                    Expr::new(ty, "(? <=< ?)", [second, first])
                }
            }
            (Some(depth), 2..4) => self.application(ty, depth),
            _ if self.names_made > MOST_NAMES => self.lambda(&parameters, result, depth),
            _ => self.lambda(&parameters, result, depth.max(1)),
        }
    }

    /// Makes a function and calls it. With a function for `ty`, that is a partial application.
    pub(super) fn application(&mut self, ty: &Type, depth: u8) -> Expr {
        let parameters = self.parameter_types();
        let mut children = vec![self.expr(&Type::function(&parameters, ty), depth)];
        let depth = if parameters.len() > 3 { 0 } else { depth };
        children.extend(parameters.iter().map(|parameter| self.expr(parameter, depth)));
        let template = match self.rng.u8(..5) {
            0 => format!("((? ?) {})", holes(parameters.len() - 1, " ")),
            1 => {
                children.rotate_right(1);
                format!("(? |> {})", holes(parameters.len(), " "))
            }
            _ => format!("({})", holes(children.len(), " ")),
        };
        Expr::new(ty, template, children)
    }
}
