//! Branches and jumps, and merging the paths that meet.

use std::cmp::Reverse;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use gobba_abi::object::Class;
use gobba_abi::word::TRUE;

use super::facts::{Fact, Range};
use super::guards::Otherwise;
use super::state::{Held, Place, State};
use super::{Emitter, Track};
use crate::backend::symbols::Passing;
use crate::ir::flat::Role;
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Op, Var};

/// How many paths, each with other numbers unboxed, may run side by side.
const MAX_PATHS: usize = 3;

/// What a variable must be like on arrival at a block.
pub struct Demand {
    pub held: Held,
    pub in_register: bool,
}

impl Emitter<'_, '_> {
    pub fn two_way(&mut self, condition: &Atom, test: Option<&Instruction>, [yes, no]: [usize; 2]) {
        if let Fact::Bool(Some(answer)) = self.fact(condition) {
            return self.branch_to(if answer { yes } else { no }, test, answer);
        }
        if self.tally(condition, [yes, no]).is_some() {
            return;
        }
        let flag = self.flag(condition);
        let [yes_state, no_state] = [yes, no].map(|target| {
            let fails = self.function.blocks[target]
                .instructions
                .iter()
                .any(|i| i.operation.never_returns());
            if fails { self.cold_fork() } else { self.fork() }
        });
        self.ins().brif(flag, yes_state.block, &[], no_state.block, &[]);
        for (state, target, answer) in [(yes_state, yes, true), (no_state, no, false)] {
            self.resume(state);
            self.learn(condition, Fact::Bool(Some(answer)));
            self.branch_to(target, test, answer);
        }
    }

    /// A value that is known to be a boolean, as a byte.
    pub fn flag(&mut self, condition: &Atom) -> Value {
        if let Place::Flag(flag) = self.place(condition) {
            return flag;
        }
        let word = self.words(std::slice::from_ref(condition))[0];
        self.ins().icmp_imm_s(IntCC::Equal, word, TRUE as i64)
    }

    fn branch_to(&mut self, target: usize, test: Option<&Instruction>, answer: bool) {
        if let Some(test) = test.filter(|_| self.track == Track::Fast) {
            self.learn_from(test, answer);
        }
        self.jump(target, &[]);
    }

    fn learn_from(&mut self, test: &Instruction, answer: bool) {
        let operands = &test.operands;
        let is_held = |atom: &Atom| {
            atom.var().is_none_or(|var| self.state.vars.iter().any(|held| held.var == var))
        };
        if operands.is_empty() || !operands.iter().all(is_held) {
            return;
        }
        let fact = match (test.operation, test.operation.op(), answer) {
            (Operation::HasShape(shape), _, true) => Fact::Object(shape.class()),
            (Operation::HasArity(arity), _, true) => Fact::Object(Class::function(arity)),
            (_, Some(Op::IsCell), true) => Fact::Cell,
            (_, Some(Op::IsList), true) => Fact::List,
            (_, Some(Op::Equal), false)
                if operands[1] == Atom::NIL && self.fact(&operands[0]) == Fact::List =>
            {
                Fact::Cell
            }
            (_, Some(op @ (Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual)), _) => {
                let (a, b) = (&operands[0], &operands[1]);
                let a_is_lower = matches!(op, Op::Less | Op::LessEqual) == answer;
                let is_strict = matches!(op, Op::Less | Op::Greater) == answer;
                let (lower, higher) = if a_is_lower { (a, b) } else { (b, a) };
                return self.learn_order(lower, higher, is_strict.into());
            }
            _ => return,
        };
        if self.fact(&operands[0]).decides(fact).is_none() {
            self.learn(&operands[0], fact);
        }
    }

    fn learn_order(&mut self, lower: &Atom, higher: &Atom, gap: i64) {
        if let (Fact::Small(low), Fact::Small(high)) = (self.fact(lower), self.fact(higher)) {
            self.learn(lower, Fact::Small(low.meet(Range { high: high.high - gap, ..low })));
            self.learn(higher, Fact::Small(high.meet(Range { low: low.low + gap, ..high })));
        }
    }

    pub fn jump(&mut self, target: usize, args: &[Atom]) {
        let params = self.function.blocks[target].params.iter().zip(args);
        let params = params.filter_map(|(&var, arg)| self.argument(target, var, arg)).collect();
        self.arrive(target, params);
    }

    /// How `target` will hold its parameter `var`, unless it has no use for it.
    pub fn argument(&mut self, target: usize, var: Var, arg: &Atom) -> Option<Held> {
        self.frame.liveness.live[target].binary_search(&var).ok()?;
        let is_wanted = self.track == Track::Fast && self.predictions.of(var).is_computed_with;
        let (fact, place) = match self.fact(arg) {
            fact if fact.is_unboxed() && arg.var().is_none() && !is_wanted => {
                (Fact::Any, Place::Word(self.word(arg)))
            }
            fact => (fact, self.place(arg)),
        };
        Some(Held { var, fact, place, saved: false })
    }

    /// Ends the present path at the start of `target`.
    pub fn arrive(&mut self, target: usize, params: Vec<Held>) {
        let (block, live) = (&self.function.blocks[target], &self.frame.liveness.live[target]);
        params.into_iter().for_each(|held| self.state.set(held));
        self.state.vars.retain(|held| live.binary_search(&held.var).is_ok());

        let origin = std::mem::replace(&mut self.position, (target, 0));
        self.bail = None;
        let runs_once = self.function.role == Role::RunsOnce && !self.frame.repeats[target];
        match self.track {
            Track::Fast if runs_once => self.leave_fast_track(),
            Track::Fast if block.loop_end.is_some() => self.enter_fast_loop(target),
            Track::Generic if let Some(&header) = self.generic_headers.get(&target) => {
                self.spill();
                self.jump_with(header, &[]);
            }
            _ => self.pending.entry(target).or_default().push(self.state.clone()),
        }
        self.position = origin;
    }

    /// As `merge`, but keeps apart the paths that already know the answer to a test of a shape.
    pub fn merge_before(&mut self, instruction: &Instruction, states: Vec<State>) -> Vec<State> {
        let tests_shape =
            instruction.operation.op() == Some(Op::HasField) && self.track == Track::Fast;
        let Some(dict) = instruction.operands.first().and_then(Atom::var).filter(|_| tests_shape)
        else {
            return self.merge(states);
        };
        let mut groups: Vec<Vec<State>> = Vec::new();
        let knowledge = |state: &State| (state.get(dict).fact, state.no_dict == Some(dict));
        for state in states {
            match groups.iter_mut().find(|group| knowledge(&group[0]) == knowledge(&state)) {
                Some(group) => group.push(state),
                None => groups.push(vec![state]),
            }
        }
        groups.into_iter().flat_map(|group| self.merge(group)).collect()
    }

    /// Joins the paths that wait at the present position, but keeps a few apart where joining them
    /// would box a number.
    pub fn merge(&mut self, states: Vec<State>) -> Vec<State> {
        if states.len() < 2 {
            return states;
        }
        let mut groups: Vec<Vec<State>> = Vec::new();
        for state in states {
            match groups.iter_mut().find(|group| self.are_alike(&group[0], &state)) {
                Some(group) => group.push(state),
                None => groups.push(vec![state]),
            }
        }
        // Ints that meet floats soon become floats, so the path with the most floats is the likeliest,
        // and then the one with the fewest. Those in between are the first to be joined.
        groups.sort_by_key(|group| Reverse(group[0].unboxed_count()));
        let limit = if self.fuel > 0 { MAX_PATHS } else { MAX_PATHS - 1 };
        if groups.len() > limit {
            let joined = groups.drain(1..groups.len() + 2 - limit).flatten().collect();
            groups.insert(1, joined);
        }
        groups.into_iter().map(|group| self.merge_group(group)).collect()
    }

    /// The fact that both can be brought to at a small cost.
    fn common_fact(&self, a: Held, b: Held) -> Fact {
        match (a.fact, b.fact) {
            (fact, Fact::Any) | (Fact::Any, fact)
                if fact.is_unboxed() && fact == Fact::expected(self.predictions.of(a.var)) =>
            {
                fact
            }
            _ => a.fact.join(b.fact),
        }
    }

    fn are_alike(&self, a: &State, b: &State) -> bool {
        a.vars.iter().zip(&b.vars).all(|(&a, &b)| {
            !(a.fact.is_unboxed() || b.fact.is_unboxed())
                || self.common_fact(a, b).is_unboxed()
                || !self.predictions.of(a.var).is_computed_with
        })
    }

    fn merge_group(&mut self, mut group: Vec<State>) -> State {
        if group.len() == 1 {
            return group.remove(0);
        }
        let layout = &self.cursor.func.layout;
        let leader = group.iter().position(|state| !layout.is_cold(state.block));
        let lead = &group[leader.unwrap_or(0)];
        let demand = |(index, &held): (usize, &Held)| {
            let others = || group.iter().map(|state| state.vars[index]);
            let mut fact =
                others().fold(held, |a, b| Held { fact: self.common_fact(a, b), ..a }).fact;
            if others().any(|other| other.fact.decides(fact) == Some(false)) {
                fact = Fact::Any;
            }
            let in_register = held.place != Place::Stack || fact.is_unboxed();
            let saved = !in_register || (!fact.is_unboxed() && others().all(|other| other.saved));
            Demand { held: Held { fact, saved, ..held }, in_register }
        };
        let demands = lead.vars.iter().enumerate().map(demand).collect();
        let no_dict =
            lead.no_dict.filter(|&var| group.iter().all(|state| state.no_dict == Some(var)));
        let merged = State { no_dict, ..self.block_for(demands, leader.is_none()) };
        for state in group {
            self.resume(state);
            self.transfer(&merged, Otherwise::Bail);
        }
        merged
    }

    /// A new block that takes the variables as demanded.
    pub fn block_for(&mut self, demands: Vec<Demand>, is_cold: bool) -> State {
        let block = self.make_block(is_cold);
        let receive = |Demand { held, in_register }| {
            let place = if in_register {
                self.block_params(block, held.fact.passing())
            } else {
                Place::Stack
            };
            Held { place, ..held }
        };
        State::new(block, demands.into_iter().map(receive).collect())
    }

    /// Ends the present path with a jump to a block made by `block_for`. Tests the facts that it asks
    /// for and that are not known.
    pub fn transfer(&mut self, target: &State, otherwise: Otherwise) {
        for wanted in &target.vars {
            self.guard(&wanted.var.into(), wanted.fact, otherwise);
        }
        for wanted in &target.vars {
            if self.state.get(wanted.var).fact.is_unboxed() && !wanted.fact.is_unboxed() {
                self.box_in_place(wanted.var);
            }
        }
        let mut args = Vec::new();
        for wanted in &target.vars {
            if wanted.saved {
                self.save(wanted.var);
            }
            if wanted.place != Place::Stack {
                self.pass(&wanted.var.into(), wanted.fact.passing(), &mut args);
            }
        }
        self.jump_with(target.block, &args);
    }

    /// Adds the registers of a value that is already in the form for `passing`.
    pub fn pass(&mut self, atom: &Atom, passing: Passing, args: &mut Vec<Value>) {
        if passing.is_word() {
            return args.push(self.word(atom));
        }
        match self.place(atom) {
            Place::Float(x) => args.push(x),
            Place::Complex(re, im) => args.extend([re, im]),
            _ => unreachable!("a guard has unboxed it"),
        }
    }
}
