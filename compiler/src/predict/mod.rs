//! Type inference for the flat IR: which kinds of value each variable is expected to hold.
//!
//! The answer is a prediction. It takes ints to stay small and sees only part of what primitives do,
//! so the back end tests every prediction before it relies on it. A wrong one costs time alone.
//!
//! Kinds flow forward along assignments. What a list, dict or function holds is found by
//! unification, which keeps the whole analysis close to linear.

mod graph;
mod kinds;
mod rules;
mod shape_set;
mod vectors;

pub use kinds::{DENSE, Dense, Kinds};

use crate::ir::Var;
use crate::ir::flat::Program;
use shape_set::ShapeSet;

#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    pub kinds: Kinds,
    /// The shapes that it has when it is a dict.
    pub shapes: ShapeSet,
    /// Whether it reaches arithmetic without being stored, so that unboxing it can pay.
    pub is_computed_with: bool,
}

/// The default predicts nothing about any variable.
#[derive(Default)]
pub struct Predictions(Vec<Prediction>);

impl Predictions {
    pub fn infer(program: &Program) -> Predictions {
        Predictions(rules::collect(program).solve(program.entities.var_count()))
    }

    pub fn of(&self, var: Var) -> Prediction {
        let unknown =
            Prediction { kinds: Kinds::UNKNOWN, shapes: ShapeSet::ANY, is_computed_with: false };
        self.0.get(var.0 as usize).copied().unwrap_or(unknown)
    }
}
