//! Summaries of functions, and what follows from calling one.
//!
//! A function's body is read once. Its summary keeps the calls that could not be followed then,
//! those of its parameters above all, and each call of the function follows them with its own
//! arguments. That work has a budget, so inference stays linear and always ends.

use super::value::{Closure, FunctionId, Shape, Value};
use crate::front::Span;
use crate::front::gobba::ast::BindingId;
use crate::ir::Text;

/// The work allowed for one call in the source.
const FUEL: usize = 2_000;
const FUEL_PER_CALL: usize = 10;
const MAX_DEFERRED_CALLS: usize = 32;
const MAX_ROUNDS: usize = 10;

/// The context that an effect asks for, the most modest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    /// An `impure` block outside every function.
    NotPure,
    Impure,
    /// An argument with an effect, which its receiver calls in a `pure` block.
    Impossible,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct EffectId(usize);

/// One link in the chain of calls that leads to an effect.
pub struct Effect {
    pub span: Span,
    pub cause: Cause,
    pub demand: Demand,
    pub next: Option<EffectId>,
    /// The last call in the chain after this link.
    pub last: Option<EffectId>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Cause {
    /// Of a function that may have no name.
    Call(Option<Text>),
    Force(Text),
    Block,
    /// The library's own doing, of which users see no more.
    Primitive,
}

/// What evaluating something may do.
#[derive(Clone, Default)]
pub struct Behaviour {
    pub effects: Vec<EffectId>,
    /// It calls or forces something of which nothing is known.
    pub opaque: bool,
    pub deferred: Vec<Call>,
}

/// A call of a parameter, or of a function whose summary is not finished.
#[derive(Clone)]
pub struct Call {
    pub callee: Value,
    pub arguments: Vec<Value>,
    pub span: Span,
    pub in_pure: bool,
}

#[derive(Clone, Default)]
pub struct Summary {
    pub name: Option<Text>,
    /// Nothing for a pattern. A lazy value has none.
    pub params: Vec<Option<BindingId>>,
    /// Missing until the whole recursive group has been read.
    pub behaviour: Option<Behaviour>,
    pub result: Value,
}

#[derive(Default)]
pub struct Summaries {
    functions: Vec<Summary>,
    effects: Vec<Effect>,
    fuel: usize,
}

impl Summaries {
    pub fn declare(&mut self, summary: Summary) -> FunctionId {
        self.functions.push(summary);
        FunctionId(self.functions.len() - 1)
    }

    pub fn effect(&self, id: EffectId) -> &Effect {
        &self.effects[id.0]
    }

    pub fn link(
        &mut self,
        span: Span,
        cause: Cause,
        least: Demand,
        next: Option<EffectId>,
    ) -> EffectId {
        let demand = next.map_or(least, |next| self.effect(next).demand.max(least));
        let is_call = |id: &EffectId| matches!(self.effect(*id).cause, Cause::Call(_));
        let last = next.and_then(|next| self.effect(next).last).or(next.filter(is_call));
        self.effects.push(Effect { span, cause, demand, next, last });
        EffectId(self.effects.len() - 1)
    }

    /// The first of those that ask for most.
    pub fn strongest(&self, effects: &[EffectId]) -> Option<EffectId> {
        effects.iter().rev().copied().max_by_key(|&id| self.effect(id).demand)
    }

    /// How many more arguments it takes to run its body.
    pub fn arity(&self, value: &Value) -> Option<usize> {
        match value.shape()? {
            Shape::Closure(closure) => {
                Some(self.functions[closure.function.0].params.len() - closure.arguments.len())
            }
            Shape::Composition(first, _) => self.arity(first),
            Shape::Dict(_) => None,
        }
    }

    /// Adds what the call does to `out`, and gives its result. With no arguments it forces a thunk.
    pub fn call(
        &mut self,
        callee: &Value,
        arguments: &[Value],
        span: Span,
        out: &mut Behaviour,
    ) -> Value {
        self.fuel = FUEL;
        self.follow(callee, arguments, span, out)
    }

    fn follow(
        &mut self,
        callee: &Value,
        arguments: &[Value],
        span: Span,
        out: &mut Behaviour,
    ) -> Value {
        let unfinished = |closure: &Closure| self.functions[closure.function.0].behaviour.is_none();
        let arity = self.arity(callee);
        let defer = match callee.shape() {
            Some(Shape::Closure(closure)) => unfinished(closure) && arity <= Some(arguments.len()),
            _ => matches!(callee, Value::Parameter(_)),
        };
        if defer {
            let (callee, arguments) = (callee.clone(), arguments.to_vec());
            out.deferred.push(Call { callee, arguments, span, in_pure: false });
            return Value::Unknown;
        }
        let (Some(arity), Some(fuel)) = (arity, self.fuel.checked_sub(FUEL_PER_CALL)) else {
            out.opaque = true;
            return Value::Unknown;
        };
        self.fuel = fuel;
        let (taken, rest) = arguments.split_at(arity.min(arguments.len()));
        let complete = taken.len() == arity;
        let result = match callee.shape() {
            Some(Shape::Closure(closure)) => {
                let mut closure = closure.clone();
                closure.arguments.extend_from_slice(taken);
                if complete {
                    self.run(closure, span, out)
                } else {
                    Value::new(Shape::Closure(closure))
                }
            }
            Some(Shape::Composition(first, second)) => {
                let middle = self.follow(first, taken, span, out);
                if complete {
                    self.follow(second, &[middle], span, out)
                } else {
                    Value::new(Shape::Composition(middle, second.clone()))
                }
            }
            _ => Value::Unknown,
        };
        if rest.is_empty() { result } else { self.follow(&result, rest, span, out) }
    }

    fn run(&mut self, closure: Closure, span: Span, out: &mut Behaviour) -> Value {
        let Summary { name, params, behaviour, result } =
            self.functions[closure.function.0].clone();
        let named = params.iter().zip(closure.arguments).filter_map(|(id, a)| Some(((*id)?, a)));
        let arguments: Vec<_> = closure.captured.into_iter().chain(named).collect();
        let mut inner = behaviour.unwrap_or_default();
        for mut call in std::mem::take(&mut inner.deferred) {
            for value in call.arguments.iter_mut().chain([&mut call.callee]) {
                *value = value.substitute(&arguments, &mut self.fuel);
            }
            self.resume(&call, &mut inner);
        }
        if let Some(effect) = self.strongest(&inner.effects) {
            let cause = match name {
                Some(name) if params.is_empty() => Cause::Force(name),
                name => Cause::Call(name),
            };
            out.effects.push(self.link(span, cause, Demand::NotPure, Some(effect)));
        }
        out.opaque |= inner.opaque;
        out.deferred.extend(inner.deferred.into_iter().map(|call| Call { span, ..call }));
        result.substitute(&arguments, &mut self.fuel)
    }

    fn resume(&mut self, call: &Call, out: &mut Behaviour) {
        let (effects, deferred) = (out.effects.len(), out.deferred.len());
        self.follow(&call.callee, &call.arguments, call.span, out);
        if call.in_pure {
            out.effects[effects..]
                .iter()
                .for_each(|id| self.effects[id.0].demand = Demand::Impossible);
            out.deferred[deferred..].iter_mut().for_each(|call| call.in_pure = true);
        }
    }

    /// Follows the deferred calls again, now that more summaries are finished.
    pub fn retry(&mut self, behaviour: &Behaviour) -> Behaviour {
        let Behaviour { effects, opaque, deferred } = behaviour;
        let mut out = Behaviour { effects: effects.clone(), opaque: *opaque, deferred: Vec::new() };
        for call in deferred {
            self.fuel = FUEL;
            self.resume(call, &mut out);
        }
        out
    }

    /// Finishes the summaries of functions that may call each other, from what their bodies do.
    pub fn finish(&mut self, mut group: Vec<(FunctionId, Behaviour, Value)>) {
        for (id, _, result) in &group {
            let summary = &mut self.functions[id.0];
            (summary.behaviour, summary.result) = (Some(Behaviour::default()), result.clone());
        }
        for _ in 0..MAX_ROUNDS {
            let mut grew = false;
            for (id, body, _) in &group {
                let found = self.retry(body);
                grew |= self.widen(*id, found);
            }
            if !grew {
                return;
            }
            // An effect travels a long chain of calls in one round, whichever way the chain runs.
            group.reverse();
        }
        for (id, ..) in group {
            self.widen(id, Behaviour { opaque: true, ..Behaviour::default() });
        }
    }

    /// Adds to a summary, and tells whether that changed it.
    fn widen(&mut self, id: FunctionId, found: Behaviour) -> bool {
        let mut known = self.functions[id.0].behaviour.take().unwrap_or_default();
        let extent = |b: &Behaviour| (b.effects.first().copied(), b.opaque, b.deferred.len());
        let before = extent(&known);
        known.effects.extend(found.effects);
        known.effects = self.strongest(&known.effects).into_iter().collect();
        known.opaque |= found.opaque;
        for call in found.deferred {
            known.opaque |= !call.add_to(&mut known.deferred);
        }
        let grew = extent(&known) != before;
        self.functions[id.0].behaviour = Some(known);
        grew
    }
}

impl Call {
    /// Adds it unless `calls` has it already. False if there is no room.
    pub fn add_to(self, calls: &mut Vec<Call>) -> bool {
        if calls.iter().any(|other| other.is_same(&self)) {
            return true;
        }
        let has_room = calls.len() < MAX_DEFERRED_CALLS;
        calls.extend(has_room.then_some(self));
        has_room
    }

    fn is_same(&self, other: &Call) -> bool {
        self.in_pure == other.in_pure
            && self.callee.is_same(&other.callee)
            && self.arguments.len() == other.arguments.len()
            && self.arguments.iter().zip(&other.arguments).all(|(a, b)| a.is_same(b))
    }
}
