//! Finds the runs of instructions on vectors that [`super::short_vectors`] emits as one.
//!
//! Nothing outside a run needs any of its results but the last.

use super::{Emitter, Track};
use crate::ir::flat::Static;
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Op, Var};
use crate::predict::Kinds;

/// It bounds both the search and the registers that a run needs.
const MAX_RUN: usize = 12;

pub struct Run<'a> {
    pub instructions: &'a [Instruction],
    pub kind: RunKind,
}

pub enum RunKind {
    /// One [`Step`] for each instruction.
    Arithmetic(Vec<Step>),
    /// A literal of these floats and ints.
    Literal(Vec<Atom>),
    /// An update of a matrix at this row and column.
    SetElement([Atom; 2]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// A row of a matrix.
    Row,
    Elementwise(Op),
    /// A sum, or with two operands a dot product.
    Sum,
    Norm,
}

impl<'a> Emitter<'_, 'a> {
    /// The run that starts at the present position.
    pub fn find_run(&self) -> Option<Run<'a>> {
        let (block, at) = self.position;
        let rest = &self.function.blocks[block].instructions[at..];
        let rest = &rest[..rest.len().min(MAX_RUN)];
        (self.track == Track::Fast).then(|| self.arithmetic_run(rest).or(self.list_run(rest)))?
    }

    pub fn predicted(&self, atom: &Atom) -> Kinds {
        match atom {
            Atom::Var(var) => self.predictions.of(*var).kinds,
            _ => atom.constant().map_or(Kinds::OTHER, Kinds::of_constant),
        }
    }

    /// Whether the present position starts a run of these instructions.
    fn is_closed(&self, run: &[Instruction]) -> bool {
        let deaths = &self.frame.liveness.deaths[self.position.0][self.position.1..][..run.len()];
        let dies = |var: &Var| deaths.iter().any(|deaths| deaths.contains(var));
        run[..run.len() - 1].iter().all(|instruction| dies(&instruction.result))
    }

    fn arithmetic_run(&self, rest: &'a [Instruction]) -> Option<Run<'a>> {
        let mut steps = Vec::new();
        while let Some(step) = rest.get(steps.len()).and_then(|_| self.next_step(rest, steps.len()))
        {
            steps.push(step);
            if matches!(step, Step::Sum | Step::Norm) {
                break;
            }
        }
        // Where a scalar is as likely, a failed test would only slow its code.
        let is_for_vectors =
            |last: &Instruction| !self.predictions.of(last.result).kinds.intersects(Kinds::SCALAR);
        let length = (1..=steps.len()).rev().find(|&length| {
            let is_end = match steps[length - 1] {
                Step::Row => false,
                Step::Elementwise(_) => is_for_vectors(&rest[length - 1]),
                Step::Sum | Step::Norm => true,
            };
            is_end && self.is_closed(&rest[..length])
        })?;
        steps.truncate(length);
        Some(Run { instructions: &rest[..length], kind: RunKind::Arithmetic(steps) })
    }

    fn next_step(&self, run: &[Instruction], index: usize) -> Option<Step> {
        use Op::*;
        let Instruction { operation: Operation::Prim(prim), operands, .. } = &run[index] else {
            return None;
        };
        let is_inner = |atom: &Atom| run[..index].iter().any(|i| atom.var() == Some(i.result));
        let is_vector = |atom| is_inner(atom) || self.predicted(atom).contains(Kinds::FLOAT_VECTOR);
        let is_real = |atom| Kinds::REAL.contains(self.predicted(atom));
        match (run[index].operation.op(), prim.signature().name) {
            (Some(Index), _) => {
                let kinds = self.predicted(&operands[0]);
                let fits = kinds.contains(Kinds::FLOAT_MATRIX)
                    && !kinds.contains(Kinds::UNKNOWN)
                    && self.predicted(&operands[1]).contains(Kinds::SMALL);
                (fits && !operands.iter().any(is_inner)).then_some(Step::Row)
            }
            (Some(op @ (Add | Subtract | Multiply | Divide | Negate | Sqrt | Abs)), _) => {
                let fits = operands.iter().all(|atom| is_vector(atom) || is_real(atom));
                (fits && operands.iter().any(is_vector)).then_some(Step::Elementwise(op))
            }
            (_, "vector_sum" | "vector_dot") => operands.iter().all(is_vector).then_some(Step::Sum),
            (_, "vector_norm") => is_vector(&operands[0]).then_some(Step::Norm),
            _ => None,
        }
    }

    /// The cells of a list, and the primitive that takes it apart again.
    fn list_run(&self, rest: &'a [Instruction]) -> Option<Run<'a>> {
        let cells = rest.iter().take_while(|i| i.operation == Operation::Cell).count();
        let Instruction { operation: Operation::Prim(prim), operands, .. } = rest.get(cells)?
        else {
            return None;
        };
        let is_literal = prim.signature().name == "vector_of_elements";
        if !is_literal && rest[cells].operation.op() != Some(Op::VectorSet) {
            return None;
        }
        let instructions = &rest[..=cells];
        let elements = self.list_elements(&operands[0], &rest[..cells])?;
        let is_inner = |atom: &Atom| rest[..cells].iter().any(|i| atom.var() == Some(i.result));
        if !self.is_closed(instructions) || elements.iter().chain(&operands[1..]).any(is_inner) {
            return None;
        }
        let kinds = || elements.iter().map(|atom| self.predicted(atom));
        let kind = if is_literal {
            let fits = kinds().all(|kinds| kinds.intersects(Kinds::REAL))
                && (kinds().any(|kinds| kinds == Kinds::FLOAT)
                    || (!elements.is_empty() && kinds().all(|kinds| Kinds::REAL.contains(kinds))));
            fits.then_some(RunKind::Literal(elements))?
        } else {
            let fits = kinds().all(|kinds| kinds.contains(Kinds::SMALL))
                && self.predicted(&operands[2]).intersects(Kinds::MATRIX | Kinds::BOOL_MATRIX);
            RunKind::SetElement(elements.try_into().ok().filter(|_| fits)?)
        };
        Some(Run { instructions, kind })
    }

    /// The elements of a short list that is made of all of `cells`, last first, and static ones.
    fn list_elements(&self, list: &Atom, cells: &[Instruction]) -> Option<Vec<Atom>> {
        let (mut elements, mut rest) = (Vec::new(), list);
        for cell in cells.iter().rev() {
            (rest.var() == Some(cell.result)).then_some(())?;
            elements.push(cell.operands[0].clone());
            rest = &cell.operands[1];
        }
        while let Atom::Static(id) = rest
            && let Static::Cell([head, tail]) = &self.unit.program[*id]
            && elements.len() < MAX_RUN
        {
            elements.push(head.clone());
            rest = tail;
        }
        (*rest == Atom::NIL).then_some(elements)
    }
}
