//! Recursion, in the forms that the optimiser treats specially. A counter that no hole can touch
//! makes each one end.

use super::scope::Variable;
use super::{Generator, holes};
use crate::tree::Expr;
use crate::types::Type;

/// No new loop starts in code that runs more often than this.
const MOST_REPEATS: usize = 40;

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Tail,
    /// The result of the call is used.
    Nested,
    /// The results of two calls are used.
    Tree,
}

/// What counts the turns: an int, or a list of ints that is taken apart in one of two ways.
#[derive(Clone, Copy)]
enum Driver {
    Counter,
    Pattern,
    HeadAndTail,
}

struct Plan {
    style: Style,
    driver: Driver,
    /// The parameters after the counter. Those past the first `varying` are passed on unchanged.
    state: Vec<Type>,
    varying: usize,
    result: Type,
    turns: usize,
    /// At 0 the function is small enough to be inlined into itself.
    depth: u8,
}

/// One recursive function, while its body is written.
struct Recursion<'a> {
    plan: &'a Plan,
    /// The start of a recursive call, up to its counter.
    call: String,
    counter: String,
    state: Vec<Variable>,
}

impl Generator {
    /// Defines a recursive function and calls it.
    pub(super) fn repetition(&mut self, ty: &Type, depth: u8) -> Expr {
        if self.repeats > MOST_REPEATS || ty.holds_function() {
            return self.literal(ty, depth);
        }
        if self.chance(8) {
            return self.continuations(ty, depth);
        }
        self.scoped(|this| {
            let (binding, mut children) = this.recursive_binding(ty, depth);
            let function = this.scope.usable().next_back().expect("it was just bound").clone();
            let mut arguments = Vec::new();
            let mut rest = &function.ty;
            while let Type::Function(parameter, result) = rest {
                arguments.push(this.expr(parameter, depth.min(1)));
                rest = result;
            }
            let call = format!("({} {})", function.name, holes(arguments.len(), " "));
            children.push(Expr::new(ty, call, arguments));
            Expr::new(ty, format!("(let {binding} in\n  ?)"), children)
        })
    }

    /// One function, or two that call each other. It comes into scope with its counter given.
    pub(super) fn recursive_binding(&mut self, result: &Type, depth: u8) -> (String, Vec<Expr>) {
        let plan = self.plan(if result.holds_function() { &Type::Int } else { result }, depth);
        let names: Vec<String> =
            (0..self.pick(&[1, 1, 1, 1, 1, 2])).map(|_| self.fresh_name()).collect();
        let ((bindings, children), cost): ((Vec<_>, Vec<_>), _) = self.measured(|this| {
            let pairs = names.iter().zip(names.iter().rev());
            pairs.map(|(name, callee)| this.scoped(|this| this.member(name, callee, &plan))).unzip()
        });
        let turns = plan.turns;
        let count = self.pick(&[
            turns.to_string(),
            format!("({turns} + zero)"),
            format!("({turns} - input)"),
        ]);
        let started = match plan.driver {
            Driver::Counter => format!("({} {count})", names[0]),
            _ => format!("({} (countdown {count}))", names[0]),
        };
        let ty = Type::function(&plan.state, &plan.result);
        self.scope.push(Variable { cost, ..Variable::new(&started, &ty) });
        (bindings.join("\n  and "), children.concat())
    }

    fn plan(&mut self, result: &Type, depth: u8) -> Plan {
        use {Driver::*, Style::*};
        let style = self.pick(&[Tail, Tail, Tail, Nested, Nested, Tree]);
        let driver = self.pick(&[Counter, Counter, Counter, Counter, Pattern, HeadAndTail]);
        let mut state = self.parameter_types();
        if self.chance(80) {
            state[0] = result.clone();
        }
        let is_long = self.repeats == 1 && state.iter().all(|ty| ty.fits(&Type::Number));
        let turns = match style {
            Tree => 4,
            _ if is_long && result.fits(&Type::Number) && self.chance(10) => 300,
            _ if self.repeats < 4 => self.pick(&[3, 8, 20]),
            _ => 3,
        };
        let varying = self.rng.usize(1..=state.len() + 3).min(state.len());
        if self.chance(30) && !state[0].holds_function() {
            state.push(Type::function(&[self.some_type()], &state[0]));
        }
        let depth = if self.chance(35) { 0 } else { depth.min(3) };
        Plan { style, driver, state, varying, result: result.clone(), turns, depth }
    }

    fn member(&mut self, name: &str, callee: &str, plan: &Plan) -> (String, Vec<Expr>) {
        self.repeats *= if plan.style == Style::Tree { 2 << plan.turns } else { plan.turns };
        let [counter, list, rest] = [(); 3].map(|()| self.fresh_name());
        let state: Vec<Variable> = plan.state.iter().map(|ty| self.carried(ty)).collect();
        let names = state.iter().map(|variable| &*variable.name).collect::<Vec<_>>().join(" ");
        let (head, next) = match plan.driver {
            Driver::Counter => (
                format!("{counter} {names} =\n    if {counter} <= 0 then ?\n    else ?"),
                format!("({counter} - 1)"),
            ),
            Driver::Pattern => (
                format!(
                    "{list} {names} = match {list} with {{\n    [] -> ?,\n    {counter} :: {rest} -> ? }}"
                ),
                rest,
            ),
            Driver::HeadAndTail => (
                format!(
                    "{list} {names} =\n    if {list} = [] then ?\n    else let {counter} = head {list} in ?"
                ),
                format!("(tail {list})"),
            ),
        };
        let recursion = Recursion { plan, call: format!("{callee} {next}"), counter, state };
        let base = self.base(&recursion);
        self.scope.push(Variable::new(&recursion.counter, &Type::Int));
        (format!("{name} {head}"), vec![base, self.step(&recursion, plan.depth)])
    }

    fn carried(&mut self, ty: &Type) -> Variable {
        let variable =
            Variable { is_carried: true, cost: 10, ..Variable::new(&self.fresh_name(), ty) };
        self.scope.push(variable.clone());
        variable
    }

    /// The result, which most often depends on the state.
    fn base(&mut self, recursion: &Recursion) -> Expr {
        let (state, Plan { result, depth, .. }) = (&recursion.state, recursion.plan);
        let value = if state[0].ty == *result && self.chance(55) {
            Expr::leaf(result, &state[0].name)
        } else {
            self.expr(result, 2.min(*depth))
        };
        if !self.scope.allows_effects() || recursion.plan.style == Style::Tree || self.chance(65) {
            return value;
        }
        let shown = state.iter().map(|variable| Expr::leaf(&Type::Any, &variable.name));
        let template = format!("(IO:print [{}] >> ?)", holes(state.len(), ", "));
        Expr::new(result, template, shown.chain([value]).collect::<Vec<_>>())
    }

    fn step(&mut self, recursion: &Recursion, depth: u8) -> Expr {
        let (counter, result) = (&recursion.counter, &recursion.plan.result);
        match (depth.checked_sub(1), self.rng.u8(..10)) {
            (Some(depth), 0..4) => {
                self.control(result, depth, &mut |this, depth| this.step(recursion, depth))
            }
            (Some(depth), 4) => {
                let template =
                    format!("(if {counter} % {} = 1 then ? else ?)", self.pick(&[2, 3, 7]));
                Expr::new(
                    result,
                    template,
                    [self.step(recursion, depth), self.step(recursion, depth)],
                )
            }
            (Some(depth), 5) if self.chance(40) => {
                let children =
                    [self.expr(&Type::Bool, 2), self.base(recursion), self.step(recursion, depth)];
                Expr::new(result, format!("(if {counter} < 3 && ? then ? else ?)"), children)
            }
            _ => match recursion.plan.style {
                Style::Tail => self.call(recursion),
                Style::Nested if self.chance(15) => self.call(recursion),
                Style::Nested => self.combination(recursion, 1),
                Style::Tree => self.combination(recursion, 2),
            },
        }
    }

    /// Uses the results of one call or two.
    fn combination(&mut self, recursion: &Recursion, count: usize) -> Expr {
        let (result, depth) = (&recursion.plan.result, recursion.plan.depth.clamp(1, 2));
        let mut children: Vec<Expr> = (0..count).map(|_| self.call(recursion)).collect();
        let is_number = result.fits(&Type::Number);
        let template = match result {
            Type::List(element) if count == 1 && self.chance(75) => {
                let heads = self.pick(&[1, 1, 1, 2]);
                children
                    .splice(..0, (0..heads).map(|_| self.expr(element, depth)).collect::<Vec<_>>());
                format!("({})", holes(children.len(), " :: "))
            }
            _ if is_number && self.chance(55) => {
                if count == 1 {
                    let place = self.rng.usize(..2);
                    children.insert(place, self.expr(result, depth - 1));
                }
                self.pick(&["(? + ?)", "(? + ?)", "(? - ?)", "(cap (? * ?))"]).into()
            }
            _ => self.scoped(|this| {
                let names: Vec<_> =
                    (0..count).map(|_| this.carried(result).name + " = ?").collect();
                children.push(this.expr(result, depth));
                format!("(let {} in ?)", names.join(" and "))
            }),
        };
        Expr::new(result, template, children)
    }

    fn call(&mut self, recursion: &Recursion) -> Expr {
        let Recursion { plan, call, state, .. } = recursion;
        let depth = if state.len() > 4 { 1 } else { plan.depth.clamp(1, 2) };
        let (varying, fixed) = state.split_at(plan.varying);
        let mut arguments: Vec<Expr> =
            varying.iter().map(|old| self.next_value(old, recursion, depth)).collect();
        arguments.extend(fixed.iter().map(|old| Expr::leaf(&old.ty, &old.name)));
        Expr::new(&plan.result, format!("({call} {})", holes(state.len(), " ")), arguments)
    }

    /// What the variable `old` becomes in the next turn.
    fn next_value(&mut self, old: &Variable, recursion: &Recursion, depth: u8) -> Expr {
        let (Variable { name, ty, .. }, counter) = (old, &recursion.counter);
        match self.rng.u8(..10) {
            0 => Expr::leaf(ty, name),
            1 => {
                let alike: Vec<_> =
                    recursion.state.iter().filter(|other| other.ty.fits(ty)).collect();
                Expr::leaf(ty, &self.pick(&alike).name)
            }
            // The type changes in the middle of the loop.
            2 => {
                let (narrow, turn) = (self.narrower(ty), self.rng.u8(1..4));
                let children = [self.literal(&narrow, 0), self.update(old, depth)];
                Expr::new(ty, format!("(if {counter} = {turn} then ? else ?)"), children)
            }
            3..7 => self.update(old, depth),
            7 if !ty.holds_function() => {
                self.use_variable(ty, Some(0)).unwrap_or_else(|| self.literal(ty, 0))
            }
            _ => self.expr(ty, depth),
        }
    }

    /// A value made from the old one.
    fn update(&mut self, old: &Variable, depth: u8) -> Expr {
        let Variable { name, ty, .. } = old;
        let depth = depth - 1;
        let is_usable = self.scope.usable().any(|variable| variable.name == *name);
        let (template, parts): (String, _) = match ty {
            _ if !is_usable => return self.expr(ty, depth),
            _ if ty.fits(&Type::Number) => {
                let templates = [
                    "(# + ?)",
                    "(# + ?)",
                    "(# - ?)",
                    "(# * 3 + ?)",
                    "(cap (# * ?))",
                    "(# * 65537 - ?)",
                ];
                (self.pick(&templates).into(), vec![ty.clone()])
            }
            Type::String => ("(clip (# ++ ?))".into(), vec![Type::String]),
            Type::List(element) => ("(? :: #)".into(), vec![Type::clone(element)]),
            Type::Record(fields) if !fields.is_empty() => {
                let (key, field) = self.pick(fields);
                (format!("{{# with {key} = ?}}"), vec![field])
            }
            Type::Vector(element) if !Type::Int.fits(element) => {
                ("(Vect:set (index ?) ? #)".into(), vec![Type::Int, Type::clone(element)])
            }
            Type::Vector(element) => {
                ("(Vect:set (index ?) (? % 1000) #)".into(), vec![Type::Int, Type::clone(element)])
            }
            Type::Matrix => {
                ("(Vect:set [? % 2, index ?] ? #)".into(), vec![Type::Int, Type::Int, Type::Real])
            }
            _ => return self.expr(ty, depth),
        };
        let children: Vec<Expr> = parts.iter().map(|part| self.expr(part, depth)).collect();
        Expr::new(ty, template.replace('#', name), children)
    }

    /// A loop that builds a chain of closures, then runs it.
    fn continuations(&mut self, ty: &Type, depth: u8) -> Expr {
        let [go, counter, next] = [(); 3].map(|()| self.fresh_name());
        let middle = self.data_type();
        let start = self.expr(&middle, depth.min(1));
        let (value, step) = self.scoped(|this| {
            this.repeats *= 5;
            this.scope.push(Variable::new(&counter, &Type::Int));
            let old = this.carried(&middle);
            (old.name.clone(), this.update(&old, 2))
        });
        let finish = self.expr(&Type::function(&[middle], ty), depth.min(2));
        let template = format!(
            "(let {go} {counter} {next} = if {counter} <= 0 then {next} ?\n    \
             else {go} ({counter} - 1) (fun {value} -> {next} ?) in {go} (5 + zero) ?)"
        );
        Expr::new(ty, template, [start, step, finish])
    }

    /// Reads an endless lazy list, twice over in part.
    pub(super) fn stream(&mut self, ty: &Type, depth: u8) -> Expr {
        if self.repeats > MOST_REPEATS {
            return self.literal(ty, depth);
        }
        let [from, stream] = [(); 2].map(|()| self.fresh_name());
        let element = self.data_type();
        let start = self.expr(&element, depth.min(1));
        let (value, step) = self.scoped(|this| {
            this.repeats *= 3;
            let old = this.carried(&element);
            (old.name.clone(), this.update(&old, 3))
        });
        self.scoped(|this| {
            for path in [":first", ":rest:first", ":rest:rest:rest:first"] {
                let name = format!("{stream}{path}");
                this.scope.push(Variable { is_lazy: true, ..Variable::new(&name, &element) });
            }
            let template = format!(
                "(let {from} {value} = {{first = {value}, lazy rest = {from} ?}} in\n  \
                 let {stream} = {from} ? in ?)"
            );
            Expr::new(ty, template, [step, start, this.expr(ty, depth)])
        })
    }
}
