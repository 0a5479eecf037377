//! The names that an expression may use, and its ways of using them.

use super::Generator;
use crate::tree::Expr;
use crate::types::Type;

/// A function is not called where that would take more steps than this in all.
const WORK_LIMIT: usize = 4000;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub is_lazy: bool,
    /// Whether it is handed from one turn of a loop to the next.
    pub is_carried: bool,
    /// About how many steps a call of it takes.
    pub cost: usize,
}

impl Variable {
    pub fn new(name: &str, ty: &Type) -> Self {
        Variable { name: name.into(), ty: ty.clone(), is_lazy: false, is_carried: false, cost: 1 }
    }
}

#[derive(Default)]
pub struct Scope {
    variables: Vec<Variable>,
    limits: Limits,
}

#[derive(Clone, Copy, Default)]
pub struct Limits {
    /// Inside `pure`: how many variables were bound outside it.
    impure: Option<usize>,
    /// Carried functions among this many variables are out of reach.
    carried: usize,
}

impl Scope {
    pub fn push(&mut self, variable: Variable) {
        self.variables.push(variable);
    }

    pub fn mark(&self) -> (usize, Limits) {
        (self.variables.len(), self.limits)
    }

    pub fn restore(&mut self, (length, limits): (usize, Limits)) {
        self.variables.truncate(length);
        self.limits = limits;
    }

    pub fn forbid_effects(&mut self) {
        self.limits.impure = Some(self.variables.len());
    }

    pub fn allows_effects(&self) -> bool {
        self.limits.impure.is_none()
    }

    /// A new function that called the last turn's twice would double in cost at each turn.
    pub fn hide_carried_functions(&mut self) {
        self.limits.carried = self.variables.len();
    }

    /// Oldest first.
    pub fn usable(&self) -> impl DoubleEndedIterator<Item = &Variable> {
        let Limits { impure, carried } = self.limits;
        self.variables.iter().enumerate().filter_map(move |(index, variable)| {
            let may_have_effect = variable.is_lazy || variable.ty.holds_code();
            let is_hidden = index < impure.unwrap_or(0) && may_have_effect
                || index < carried && variable.is_carried && variable.ty.holds_function();
            (!is_hidden).then_some(variable)
        })
    }
}

/// A way to get a value out of a variable.
#[derive(Clone)]
struct Use {
    template: String,
    arguments: Vec<Type>,
    cost: usize,
}

impl Use {
    fn then(&self, before: &str, after: &str, argument: Option<&Type>) -> Use {
        let arguments = self.arguments.iter().chain(argument).cloned().collect();
        Use { template: format!("{before}{}{after}", self.template), arguments, cost: self.cost }
    }
}

impl Generator {
    /// Reads a variable, or a part of one. Given a depth for the arguments, it may call one.
    pub(super) fn use_variable(&mut self, ty: &Type, depth: Option<u8>) -> Option<Expr> {
        let mut uses = Vec::new();
        for variable in self.scope.usable() {
            let cost = if variable.ty.holds_function() { variable.cost * self.repeats } else { 0 };
            if cost <= WORK_LIMIT {
                let whole = Use { template: variable.name.clone(), arguments: Vec::new(), cost };
                self.find_uses(whole, &variable.ty, ty, &mut uses);
            }
        }
        let calls = uses.iter().any(|found| !found.arguments.is_empty());
        let must_call = depth.is_some() && calls && self.chance(70);
        uses.retain(|found| if found.arguments.is_empty() { !must_call } else { depth.is_some() });
        let recent = if self.chance(70) { uses.len().saturating_sub(4) } else { 0 };
        let Use { template, arguments, cost } = self.rng.choice(&uses[recent..])?.clone();
        self.work += cost;
        let arguments = arguments.iter().map(|argument| self.expr(argument, depth.unwrap_or(0)));
        Some(Expr::new(ty, template, arguments.collect::<Vec<_>>()))
    }

    fn find_uses(&self, path: Use, have: &Type, wanted: &Type, uses: &mut Vec<Use>) {
        if have.fits(wanted) {
            uses.push(path.clone());
        }
        let mut go_on = |path, have: &Type| self.find_uses(path, have, wanted, uses);
        match have {
            Type::Record(fields) => {
                fields
                    .iter()
                    .for_each(|(key, field)| go_on(path.then("", &format!(":{key}"), None), field));
            }
            Type::Function(parameter, result) => {
                // `(f a b)` and not `((f a) b)`, which `application` writes.
                let call = match path.template.strip_suffix(" ?)") {
                    Some(call) => Use { template: format!("{call} ?"), ..path }.then(
                        "",
                        " ?)",
                        Some(parameter),
                    ),
                    None => path.then("(", " ?)", Some(parameter)),
                };
                go_on(call, result);
            }
            Type::Ref(content) if self.scope.allows_effects() => {
                go_on(path.then("(Ref:get ", ")", None), content)
            }
            Type::Vector(element) => {
                go_on(path.then("(", " @ (index ?))", Some(&Type::Int)), element);
                go_on(path.then("(", " @ (? % width))", Some(&Type::Int)), element);
            }
            Type::Matrix => go_on(
                path.then("(", " @ (? % 2))", Some(&Type::Int)),
                &Type::Vector(Type::Float.into()),
            ),
            _ => {}
        }
    }
}
