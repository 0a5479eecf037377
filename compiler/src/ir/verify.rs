//! Checks that an IR is well formed.
//!
//! In both IRs:
//! - a variable is bound once, and used only in the scope of its binding;
//! - an operation belongs to that IR, and has as many operands as it takes;
//! - a jump passes as many values as its target has parameters.
//!
//! In the core IR a block has one parent, and a jump stays inside its function. In the flat IR a
//! jump goes forward or to the header of an enclosing loop, and a call fits its callee.

use rustc_hash::{FxHashMap, FxHashSet};

use super::core::{self, BlockId, End, Statement};
use super::flat::{self, Exit};
use super::instruction::{Atom, Instruction, Operation, vars};
use super::shapes::Shapes;
use super::{Label, Var};

type Outcome = Result<(), String>;

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(complaint()) }
}

pub fn core(program: &core::Program) -> Outcome {
    let mut checker = CoreChecker {
        program,
        in_scope: FxHashMap::default(),
        seen: FxHashSet::default(),
        labels: FxHashMap::default(),
    };
    checker.block(program.main, &[])
}

struct CoreChecker<'a> {
    program: &'a core::Program,
    /// Every variable bound so far, and whether it is still in scope.
    in_scope: FxHashMap<Var, bool>,
    seen: FxHashSet<BlockId>,
    labels: FxHashMap<Label, usize>,
}

impl CoreChecker<'_> {
    fn bind(&mut self, var: Var, bound: &mut Vec<Var>) -> Outcome {
        bound.push(var);
        require(self.in_scope.insert(var, true).is_none(), || format!("{var:?} is bound twice"))
    }

    fn uses(&self, atoms: &[Atom]) -> Outcome {
        atoms.iter().try_for_each(|atom| {
            let visible = match atom {
                Atom::Var(var) => self.in_scope.get(var) == Some(&true),
                Atom::Constant(_) => true,
                Atom::Static(_) => false,
            };
            require(visible, || format!("{atom:?} is not in scope"))
        })
    }

    fn with_label(
        &mut self,
        label: Label,
        count: usize,
        block: BlockId,
        params: &[Var],
    ) -> Outcome {
        require(self.labels.insert(label, count).is_none(), || {
            format!("{label:?} is bound twice")
        })?;
        self.block(block, params)?;
        self.labels.remove(&label);
        Ok(())
    }

    fn block(&mut self, id: BlockId, params: &[Var]) -> Outcome {
        require(self.seen.insert(id), || format!("{id:?} has two parents"))?;
        let block = &self.program[id];
        let mut bound = Vec::new();
        params.iter().try_for_each(|&param| self.bind(param, &mut bound))?;
        for statement in &block.statements {
            match statement {
                Statement::Let(instruction) => {
                    self.uses(&instruction.operands)?;
                    operands(instruction, &self.program.shapes, None)?;
                    self.bind(instruction.result, &mut bound)?;
                }
                Statement::Functions(functions) => {
                    functions
                        .iter()
                        .try_for_each(|function| self.bind(function.var, &mut bound))?;
                    let outer = std::mem::take(&mut self.labels);
                    for function in functions {
                        self.uses(function.identity.atoms())?;
                        self.block(function.body, &function.params)?;
                    }
                    self.labels = outer;
                }
            }
        }
        self.uses(block.end.atoms())?;
        match &block.end {
            End::Return(_) | End::Unreachable => {}
            End::TailApply(atoms, _) => {
                require(atoms.len() > 1, || format!("{id:?} applies to nothing"))?
            }
            End::Jump(label, args) => require(self.labels.get(label) == Some(&args.len()), || {
                format!("a jump does not fit {label:?}")
            })?,
            End::If(_, yes, no) => {
                self.block(*yes, &[])?;
                self.block(*no, &[])?;
            }
            End::Join { label, params, scope, body } => {
                self.with_label(*label, params.len(), *scope, &[])?;
                self.block(*body, params)?;
            }
            End::Loop { label, params, args, body } => {
                require(params.len() == args.len(), || {
                    format!("the entry does not fit {label:?}")
                })?;
                self.with_label(*label, params.len(), *body, params)?;
            }
        }
        self.in_scope.extend(bound.into_iter().map(|var| (var, false)));
        Ok(())
    }
}

/// `flat` is the program, if the instruction is in the flat IR.
fn operands(instruction: &Instruction, shapes: &Shapes, flat: Option<&flat::Program>) -> Outcome {
    use Operation::*;
    let count = instruction.operands.len();
    let fits = match (instruction.operation, flat) {
        (Prim(prim), _) => count == prim.signature().operands.len(),
        (Record(shape), _) => count == shapes.keys(shape).len(),
        (Project(shape, index), _) => count == 1 && (index as usize) < shapes.keys(shape).len(),
        (GetGlobal(_), _) | (Code(_) | GetScratch(_), Some(_)) => count == 0,
        (HasShape(_) | HasArity(_) | OpenCell | GetTail | Force | Catch | SetGlobal(_), _)
        | (Capture(_) | Outlasts(_) | HasCode(_) | SetScratch(_), Some(_)) => count == 1,
        (Cell | SetTail, _) | (Compose, None) | (SetCapture(_) | CheckRow, Some(_)) => count == 2,
        (Element, Some(_)) => count == 4,
        (Apply, None) => count > 1,
        (Call(callee), Some(program)) => count == program[callee].params().len(),
        (CallClosure, Some(_)) => count > 1,
        (Closure(code), Some(program)) => program[code].takes_closure,
        _ => false,
    };
    require(fits, || format!("{instruction:?} is malformed"))
}

pub fn flat(program: &flat::Program) -> Outcome {
    program.functions.iter().try_for_each(|function| {
        flat_function(program, function).map_err(|fault| format!("in {}: {fault}", function.name))
    })
}

fn flat_function(program: &flat::Program, function: &flat::Function) -> Outcome {
    let blocks = &function.blocks;
    // With forward jumps alone, one sweep finds each block's immediate dominator.
    let mut dominators: Vec<Option<usize>> = vec![None; blocks.len()];
    let mut homes: FxHashMap<Var, usize> = FxHashMap::default();
    for (index, block) in blocks.iter().enumerate() {
        let reachable = index == 0 || dominators[index].is_some();
        let dominates = |home: usize| {
            std::iter::successors(Some(index), |&block| dominators[block])
                .find(|&block| block <= home)
                == Some(home)
        };
        let uses = |homes: &FxHashMap<Var, usize>, atoms: &[Atom]| {
            vars(atoms).try_for_each(|var| {
                let visible = homes.get(&var).is_some_and(|&home| !reachable || dominates(home));
                require(visible, || format!("{var:?} is not in scope"))
            })
        };
        let bind = |homes: &mut FxHashMap<Var, usize>, var: Var| {
            require(homes.insert(var, index).is_none(), || format!("{var:?} is bound twice"))
        };
        block.params.iter().try_for_each(|&param| bind(&mut homes, param))?;
        for instruction in &block.instructions {
            uses(&homes, &instruction.operands)?;
            operands(instruction, &program.shapes, Some(program))?;
            bind(&mut homes, instruction.result)?;
        }
        uses(&homes, block.exit.atoms())?;
        if let Exit::Tail(call) = &block.exit {
            operands(call, &program.shapes, Some(program))?;
        }
        for target in block.exit.targets() {
            let passed = if let Exit::Jump(_, args) = &block.exit { args.len() } else { 0 };
            let in_order = target > index || blocks[target].loop_end.is_some_and(|end| index < end);
            require(in_order && passed == blocks[target].params.len(), || {
                format!("the jump from b{index} does not fit b{target}")
            })?;
            if reachable && target > index {
                let (mut a, mut b) = (dominators[target].unwrap_or(index), index);
                while a != b {
                    let later = if a > b { &mut a } else { &mut b };
                    *later = dominators[*later].unwrap_or(0);
                }
                dominators[target] = Some(a);
            }
        }
    }
    Ok(())
}
