//! Applications, and the choice of what to inline.

use super::functions::{KnownFunction, MAX_COPIED_SIZE, Summary};
use super::{Goal, Scope, Sweep};
use crate::ir::core::{End, Function};
use crate::ir::instruction::{Atom, Operation};
use crate::ir::{Label, Op, SiteId, Var};

/// A body of this size costs no more than the call.
const TINY_SIZE: usize = 8;
/// The budgets for a callee's size, in instructions.
const COLD_BUDGET: usize = 20;
const HOT_BUDGET: usize = 50;
const FUNCTION_ARGUMENT_BONUS: usize = 200;
const OBJECT_ARGUMENT_BONUS: usize = 30;
/// A function stops taking in others at this size.
pub const MAX_HOST_SIZE: usize = 500;
const MAX_DEPTH: usize = 16;

/// Where a call's value goes.
#[derive(Clone, Copy)]
enum Position {
    /// To the code after it.
    Inner,
    /// Out of the input function, in this scope.
    Tail(Scope),
}

/// A body to put in place of a call.
pub struct Unfolding {
    pub function: Function,
    /// The output function that it is a copy of. Missing for an input that has no other use.
    pub copy_of: Option<Var>,
}

impl Sweep<'_> {
    /// Gives nothing if the application cannot return.
    pub fn application(
        &mut self,
        operands: &[Atom],
        site: Option<SiteId>,
        scope: Scope,
    ) -> Option<Atom> {
        self.apply_input(operands, site, scope, Position::Inner)
    }

    pub fn tail_application(&mut self, operands: &[Atom], site: Option<SiteId>, scope: Scope) {
        let site = site.and_then(|site| self.site(Some(site), scope.caller));
        if let Some(value) = self.apply_input(operands, site, scope, Position::Tail(scope)) {
            self.deliver(value, scope.exit);
        }
    }

    /// Gives the value, unless every path has been ended.
    fn apply_input(
        &mut self,
        operands: &[Atom],
        site: Option<SiteId>,
        scope: Scope,
        position: Position,
    ) -> Option<Atom> {
        let args = self.atoms(&operands[1..], scope);
        let Some(function) = operands[0].var().and_then(|callee| self.deferred.remove(&callee))
        else {
            return self.apply(self.atom(&operands[0], scope), args, site, position);
        };
        let (now, later) = args.split_at(function.params.len());
        if self.should_move_in(&function, now) {
            return self.unfold_then(
                Unfolding { function, copy_of: None },
                now,
                later,
                site,
                position,
            );
        }
        let callee = self.define_now(&[function], Scope::ORIGINAL, |_, _, _| {});
        self.apply(callee.into(), args, site, position)
    }

    fn apply(
        &mut self,
        callee: Atom,
        args: Vec<Atom>,
        site: Option<SiteId>,
        position: Position,
    ) -> Option<Atom> {
        let Some(known) = self.known_function(&callee).cloned() else {
            return self.call(callee, &args, site, position);
        };
        if args.len() < known.function.params.len() {
            return Some(self.partial_application(
                &known.function,
                [vec![callee], args].concat(),
                site,
            ));
        }
        let (now, later) = args.split_at(known.function.params.len());
        let is_tail =
            matches!(position, Position::Tail(scope) if scope.exit.is_none()) && later.is_empty();
        let unfolding = match self.goal {
            Goal::Inline => self.inlining_for(&known, now),
            // A call without a site is the one that a base case has been tested for.
            Goal::Unroll if is_tail || site.is_none() => None,
            Goal::Unroll => self.unrolling_for(&known),
        };
        if let Some(unfolding) = unfolding {
            return self.unfold_then(unfolding, now, later, site, position);
        }
        let callee = self.specialised(&known, now).unwrap_or(callee);
        if later.is_empty() {
            return self.call(callee, now, site, position);
        }
        let result = self.call(callee, now, site, Position::Inner)?;
        self.call(result, later, site, position)
    }

    fn call(
        &mut self,
        callee: Atom,
        args: &[Atom],
        site: Option<SiteId>,
        position: Position,
    ) -> Option<Atom> {
        let operands = [&[callee], args].concat();
        match position {
            Position::Inner => Some(self.emit(Operation::Apply, operands, site)),
            Position::Tail(Scope { exit: Some(_), caller, .. }) => {
                Some(self.emit(Operation::Apply, operands, site.or(caller)))
            }
            Position::Tail(_) => {
                self.set_end(End::TailApply(operands, site));
                None
            }
        }
    }

    /// Inlines a call with the arguments `now`, and applies its result to those for `later`.
    fn unfold_then(
        &mut self,
        unfolding: Unfolding,
        now: &[Atom],
        later: &[Atom],
        site: Option<SiteId>,
        position: Position,
    ) -> Option<Atom> {
        self.changed = true;
        if let Position::Tail(scope) = position
            && later.is_empty()
        {
            self.unfold(&unfolding, now, scope.exit, scope.caller);
            return None;
        }
        let result =
            self.join(|this, exit| this.unfold(&unfolding, now, Some(exit), site))?.remove(0);
        if later.is_empty() {
            Some(result)
        } else {
            self.apply(result, later.to_vec(), site, position)
        }
    }

    fn unfold(
        &mut self,
        unfolding: &Unfolding,
        args: &[Atom],
        exit: Option<Label>,
        caller: Option<SiteId>,
    ) {
        let write = |this: &mut Self, scope: Scope| {
            this.bind_all(&unfolding.function.params, args, scope);
            this.simplify(unfolding.function.body, scope);
        };
        let scope = Scope { renaming: 0, exit, caller };
        match unfolding.copy_of {
            None => write(self, scope),
            Some(function) => self.copying(function, scope, write),
        }
    }

    pub fn copying<T>(
        &mut self,
        function: Var,
        scope: Scope,
        work: impl FnOnce(&mut Self, Scope) -> T,
    ) -> T {
        self.inlining.push(function);
        let outcome = self.in_copy(scope, work);
        self.inlining.pop();
        outcome
    }

    /// Whether to inline a function at its only call. That never makes the program larger.
    fn should_move_in(&self, function: &Function, args: &[Atom]) -> bool {
        let room = MAX_HOST_SIZE.saturating_sub(self.host.size);
        let limit = if args.iter().any(|arg| self.known_function(arg).is_some()) {
            2 * MAX_HOST_SIZE
        } else if self.starts_loop_with_object(function, args) {
            room.max(MAX_COPIED_SIZE)
        } else if self.is_cold() && !self.makes_function(function) {
            COLD_BUDGET
        } else {
            room.max(TINY_SIZE)
        };
        self.program.size_within(function.body, limit).is_some()
    }

    /// Whether the function is a loop that is handed a new record or tuple and makes others like it.
    /// Once inlined, it can pass them round as fields.
    fn starts_loop_with_object(&self, function: &Function, args: &[Atom]) -> bool {
        let End::Loop { args: entering, body, .. } = &self.program[function.body].end else {
            return false;
        };
        let makes_another = |maker: Operation| {
            let blocks = self.program.own_blocks(*body);
            let mut steps = blocks.iter().flat_map(|&block| self.program[block].instructions());
            match maker {
                Operation::Cell => {
                    steps.any(|i| i.operation == maker && i.operands[1] == Atom::NIL)
                }
                Operation::Record(_) => {
                    steps.any(|i| i.operation == maker || i.operation.op() == Some(Op::WithField))
                }
                _ => false,
            }
        };
        function.params.iter().zip(args).any(|(&param, arg)| {
            entering.contains(&param.into())
                && self.knowledge.definition(arg).is_some_and(|(maker, _)| makes_another(maker))
        })
    }

    fn inlining_for(&mut self, known: &KnownFunction, args: &[Atom]) -> Option<Unfolding> {
        let summary = known.summary.as_ref().filter(|_| !known.is_recursive)?;
        let var = known.function.var;
        let is_affordable = self.may_copy(var)
            && (summary.size <= TINY_SIZE || self.host.size < MAX_HOST_SIZE)
            && summary.size <= self.budget(summary, args)
            && self.spend(summary.size);
        is_affordable.then(|| Unfolding { function: known.function.clone(), copy_of: Some(var) })
    }

    fn budget(&self, summary: &Summary, args: &[Atom]) -> usize {
        let bonus = |(arg, &is_applied): (&Atom, &bool)| match self.knowledge.definition(arg) {
            _ if is_applied && self.known_function(arg).is_some() => FUNCTION_ARGUMENT_BONUS,
            Some((Operation::Record(_) | Operation::Cell, _)) if !self.is_cold() => {
                OBJECT_ARGUMENT_BONUS
            }
            _ => 0,
        };
        let base = match (self.is_cold(), summary.makes_function) {
            (true, true) => FUNCTION_ARGUMENT_BONUS,
            (true, false) => COLD_BUDGET,
            (false, _) => HOT_BUDGET,
        };
        base + args.iter().zip(&summary.applies).map(bonus).sum::<usize>()
    }

    pub fn may_copy(&self, function: Var) -> bool {
        self.inlining.len() < MAX_DEPTH && !self.inlining.contains(&function)
    }

    /// Takes the fuel for a copy of this size, if there is enough.
    pub fn spend(&mut self, size: usize) -> bool {
        let left = self.shared.fuel.checked_sub(size.saturating_sub(TINY_SIZE / 2).max(1));
        self.shared.fuel = left.unwrap_or(self.shared.fuel);
        left.is_some()
    }
}
