//! What can be done at a call of a recursive function, which cannot simply be inlined.
//!
//! It is specialised to the known functions that it is given. In the last round it is inlined into
//! itself once, and its base case is tested before a call, since a call costs a whole frame even when
//! it returns at once.

use super::calls::{MAX_HOST_SIZE, Unfolding};
use super::functions::KnownFunction;
use super::{Goal, Scope, Sweep};
use crate::ir::Prim;
use crate::ir::core::{BlockId, End, Function, Identity, Statement};
use crate::ir::instruction::{Atom, Operation};

/// The largest function that is inlined into itself.
const MAX_UNROLLED_SIZE: usize = 30;
/// The most instructions in the test of a base case, and in the base case.
const MAX_PEELED_STEPS: usize = 4;

impl Sweep<'_> {
    /// A copy of a recursive function in which the known functions among `args` are constants.
    pub fn specialised(&mut self, known: &KnownFunction, args: &[Atom]) -> Option<Atom> {
        let summary =
            known.summary.as_ref().filter(|_| known.is_recursive && self.goal == Goal::Inline)?;
        let is_fixed = |index: usize| {
            summary.applies[index]
                && summary.keeps[index]
                && self.known_function(&args[index]).is_some()
        };
        let fixed: Vec<usize> = (0..args.len()).filter(|&index| is_fixed(index)).collect();
        let original = &known.function;
        let pattern =
            (0..args.len()).map(|i| if fixed.contains(&i) { args[i].clone() } else { Atom::UNIT });
        let key = (Operation::Apply, [original.var.into()].into_iter().chain(pattern).collect());
        if let Some((copy, _)) = self.knowledge.recall(&key) {
            return Some(copy);
        }
        if fixed.is_empty() || !self.may_copy(original.var) || !self.spend(summary.size) {
            return None;
        }
        self.changed = true;
        let template = Function { identity: Identity::Unique, ..original.clone() };
        let copy = self.copying(original.var, Scope::ORIGINAL, |this, scope| {
            this.define_now(&[template], scope, |this, copy, scope| {
                // Only the calls that pass the same functions become calls of the copy.
                this.bind(original.var, original.var.into(), scope);
                this.knowledge.remember(key.clone(), copy.into(), None);
                fixed.iter().for_each(|&index| {
                    this.bind(original.params[index], args[index].clone(), scope)
                });
            })
        });
        self.knowledge.remember(key, copy.into(), None);
        Some(copy.into())
    }

    pub fn unrolling_for(&mut self, known: &KnownFunction) -> Option<Unfolding> {
        let (var, original) = (known.function.var, known.original.as_ref()?);
        if self.is_cold() || self.host.size > MAX_HOST_SIZE {
            return None;
        }
        let size = self.program.size_within(original.body, MAX_UNROLLED_SIZE);
        if self.host.id == Some(var)
            && self.may_copy(var)
            && size.is_some_and(|size| self.spend(size))
        {
            return Some(Unfolding { function: original.clone(), copy_of: Some(var) });
        }
        let body = self.base_case(original, original.body)?;
        self.spend(2 * MAX_PEELED_STEPS).then(|| Unfolding {
            function: Function { body, ..original.clone() },
            copy_of: Some(var),
        })
    }

    /// Whether the statements are few, cheap and free of effects, so that running them twice is fine.
    fn is_light(&self, block: BlockId) -> bool {
        let is_light = |statement: &Statement| match statement {
            Statement::Let(instruction) => match instruction.operation {
                Operation::Prim(Prim::Op(op)) => {
                    !op.signature().flags.stateful && !op.signature().flags.allocates
                }
                operation => matches!(operation, Operation::HasShape(_) | Operation::Project(..)),
            },
            Statement::Functions(_) => false,
        };
        let statements = &self.program[block].statements;
        statements.len() <= MAX_PEELED_STEPS && statements.iter().all(is_light)
    }

    /// A body that does what `block` does if that returns at once, and else calls the function.
    fn base_case(&mut self, function: &Function, block: BlockId) -> Option<BlockId> {
        let returns =
            |block| self.is_light(block) && matches!(self.program[block].end, End::Return(_));
        let end = match self.program[block].end.clone() {
            _ if !self.is_light(block) => return None,
            End::If(condition, yes, no) if returns(yes) != returns(no) => {
                let is_yes = returns(yes);
                let operands =
                    [function.var].iter().chain(&function.params).map(|&var| var.into()).collect();
                let call = self.program.add_block(Vec::new(), End::TailApply(operands, None));
                if is_yes { End::If(condition, yes, call) } else { End::If(condition, call, no) }
            }
            End::Loop { label, params, args, body } => {
                let body = self.base_case(function, body)?;
                let scope = self.program.add_block(Vec::new(), End::Jump(label, args));
                End::Join { label, params, scope, body }
            }
            _ => return None,
        };
        Some(self.program.add_block(self.program[block].statements.clone(), end))
    }
}
