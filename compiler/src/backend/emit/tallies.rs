//! Emits a branch as a conditional move, where its arms differ only in what they add to one int.
//!
//! A count such as `if c then n + 1 else n` is often unpredictable. Choosing the amount instead of
//! the path leaves only the addition between one round of a loop and the next.

use cranelift_codegen::ir::InstBuilder;

use super::facts::Fact;
use super::state::{Held, Place};
use super::{Emitter, Track};
use crate::ir::flat::{Block, Exit};
use crate::ir::instruction::Atom;
use crate::ir::{Constant, Op};

/// An argument of a jump, as `base + amount`.
#[derive(PartialEq)]
struct Sum {
    base: Atom,
    amount: Atom,
}

impl Sum {
    fn of(arg: &Atom, arm: &Block) -> Option<Sum> {
        let Some(made) = arm.instructions.iter().find(|i| Some(i.result) == arg.var()) else {
            return Some(match arg.constant() {
                Some(Constant::Small(_)) => Sum { base: Atom::small(0), amount: arg.clone() },
                _ => Sum { base: arg.clone(), amount: Atom::small(0) },
            });
        };
        let (base, amount) = match (made.operation.op()?, &made.operands[..]) {
            (Op::Add, [amount @ Atom::Constant(_), base] | [base, amount]) => {
                (base, amount.clone())
            }
            (Op::Subtract, [base, Atom::Constant(Constant::Small(n @ 0..))]) => {
                (base, Atom::small(-n))
            }
            _ => return None,
        };
        Some(Sum { base: base.clone(), amount })
    }
}

/// Where an arm jumps and with what, if it computes nothing but those sums.
fn sums_of(arm: &Block) -> Option<(usize, &[Atom], Vec<Sum>)> {
    let (Exit::Jump(target, args), None) = (&arm.exit, arm.loop_end) else { return None };
    let is_own = |atom: &Atom| arm.instructions.iter().any(|i| Some(i.result) == atom.var());
    let is_plain = arm.instructions.len() <= args.len()
        && (arm.instructions.iter())
            .all(|i| args.contains(&i.result.into()) && !i.operands.iter().any(is_own));
    is_plain.then_some(())?;
    Some((*target, args, args.iter().map(|arg| Sum::of(arg, arm)).collect::<Option<_>>()?))
}

/// A jump with more arguments than this is not worth the search.
const MAX_ARGUMENTS: usize = 8;

impl Emitter<'_, '_> {
    /// Ends the present path past both `arms`, or gives nothing and emits nothing.
    pub fn tally(&mut self, condition: &Atom, arms: [usize; 2]) -> Option<()> {
        let blocks = &self.function.blocks;
        let is_short = |arm: usize| matches!(&blocks[arm].exit, Exit::Jump(_, args) if args.len() <= MAX_ARGUMENTS);
        (self.track == Track::Fast && arms.into_iter().all(is_short)).then_some(())?;
        let (target, yes_args, yes) = sums_of(&blocks[arms[0]])?;
        let (_, no_args, no) = sums_of(&blocks[arms[1]]).filter(|other| other.0 == target)?;
        let is_small = |atom| matches!(self.fact(atom), Fact::Small(_));
        let is_sum = |at: usize| {
            yes[at].base == no[at].base
                && [&yes[at].base, &yes[at].amount, &no[at].amount].into_iter().all(is_small)
        };
        let fits = (0..yes.len()).all(|at| yes_args[at] == no_args[at] || is_sum(at))
            && yes.iter().zip(&no).filter(|(a, b)| a != b).count() == 1;
        fits.then_some(())?;

        // An overflow bails out at the branch, where the operands of its test are dead.
        if let Some(dead) = self.frame.liveness.deaths[self.position.0].last() {
            self.state.forget(dead);
        }
        let flag = self.flag(condition);
        let mut params = Vec::new();
        for (at, &var) in blocks[target].params.iter().enumerate() {
            if yes_args[at] == no_args[at] {
                params.extend(self.argument(target, var, &yes_args[at]));
                continue;
            }
            let (base, [a, b]) = (&yes[at].base, [&yes[at].amount, &no[at].amount]);
            let (x, if_yes, if_no) = (self.word(base), self.word(a), self.word(b));
            let amount = if a == b { if_yes } else { self.ins().select(flag, if_yes, if_no) };
            let amounts = self.range(a).join(self.range(b));
            let (word, range) = self.checked_sum(Op::Add, (x, self.range(base)), (amount, amounts));
            let (fact, place) = (Fact::Small(range), Place::Word(word));
            params.push(Held { var, fact, place, saved: false });
        }
        self.arrive(target, params);
        Some(())
    }
}
