//! What is certain about the output's variables, on the path that is being written.

use gobba_abi::primitives::Type;
use rustc_hash::FxHashMap;

use crate::ir::instruction::{Atom, Operation};
use crate::ir::shapes::ShapeId;
use crate::ir::{Constant, Var};

bitflags::bitflags! {
    /// The sorts of value that a variable can hold.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Sorts: u16 {
        const UNIT = 1;
        const BOOL = 1 << 1;
        const INT = 1 << 2;
        const FLOAT = 1 << 3;
        const COMPLEX = 1 << 4;
        const CHAR = 1 << 5;
        const STRING = 1 << 6;
        const NIL = 1 << 7;
        const CELL = 1 << 8;
        const DICT = 1 << 9;
        const FUNCTION = 1 << 10;
        const VECTOR = 1 << 11;
        const REF = 1 << 12;
        const THUNK = 1 << 13;
    }
}

impl Sorts {
    pub const NUMBER: Sorts = Sorts::INT.union(Sorts::FLOAT).union(Sorts::COMPLEX);
    pub const LIST: Sorts = Sorts::NIL.union(Sorts::CELL);
    pub const FORCED: Sorts = Sorts::all().difference(Sorts::THUNK);

    pub fn of_constant(constant: &Constant) -> Sorts {
        match constant {
            Constant::Unit => Sorts::UNIT,
            Constant::Nil => Sorts::NIL,
            Constant::Bool(_) => Sorts::BOOL,
            Constant::Small(_) | Constant::Big(_) => Sorts::INT,
            Constant::Float(_) => Sorts::FLOAT,
            Constant::Complex(..) => Sorts::COMPLEX,
            Constant::Char(_) => Sorts::CHAR,
            Constant::String(_) => Sorts::STRING,
        }
    }

    pub fn of_type(declared: Type) -> Sorts {
        match declared {
            Type::Any => Sorts::all(),
            Type::Never => Sorts::empty(),
            Type::Unit => Sorts::UNIT,
            Type::Bool => Sorts::BOOL,
            Type::Small | Type::Int => Sorts::INT,
            Type::Float => Sorts::FLOAT,
            Type::Complex => Sorts::COMPLEX,
            Type::Number => Sorts::NUMBER | Sorts::VECTOR,
            Type::Char => Sorts::CHAR,
            Type::String => Sorts::STRING,
            Type::List => Sorts::LIST,
            Type::Dict => Sorts::DICT,
            Type::Vector => Sorts::VECTOR,
            Type::Function => Sorts::FUNCTION,
            Type::Ref => Sorts::REF,
        }
    }
}

#[derive(Clone)]
struct Facts {
    sorts: Sorts,
    shape: Option<ShapeId>,
    value: Option<Constant>,
}

pub type Computation = (Operation, Vec<Atom>);

enum Undo {
    Facts(Var, Option<Facts>),
    Result(Computation, Option<(Atom, Option<Var>)>),
}

pub struct Knowledge {
    /// What an unknown value can be. It leaves out thunks where no field is lazy.
    unknown: Sorts,
    definitions: FxHashMap<Var, Computation>,
    facts: FxHashMap<Var, Facts>,
    /// What has been computed on this path, and in which function.
    results: FxHashMap<Computation, (Atom, Option<Var>)>,
    trail: Vec<Undo>,
}

impl Knowledge {
    pub fn new(has_lazy_fields: bool) -> Knowledge {
        Knowledge {
            unknown: if has_lazy_fields { Sorts::all() } else { Sorts::FORCED },
            definitions: FxHashMap::default(),
            facts: FxHashMap::default(),
            results: FxHashMap::default(),
            trail: Vec::new(),
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Forgets what was learnt since `mark`.
    pub fn rewind(&mut self, mark: usize) {
        for undo in self.trail.drain(mark..).rev() {
            match undo {
                Undo::Facts(var, Some(facts)) => drop(self.facts.insert(var, facts)),
                Undo::Facts(var, None) => drop(self.facts.remove(&var)),
                Undo::Result(computation, Some(result)) => {
                    drop(self.results.insert(computation, result))
                }
                Undo::Result(computation, None) => drop(self.results.remove(&computation)),
            }
        }
    }

    fn facts(&self, atom: &Atom) -> Option<&Facts> {
        self.facts.get(&atom.var()?)
    }

    pub fn resolve(&self, atom: &Atom) -> Atom {
        let value = self.facts(atom).and_then(|facts| facts.value.clone());
        value.map_or_else(|| atom.clone(), Atom::Constant)
    }

    pub fn sorts(&self, atom: &Atom) -> Sorts {
        match atom {
            Atom::Constant(constant) => Sorts::of_constant(constant),
            _ => self.facts(atom).map_or(self.unknown, |facts| facts.sorts),
        }
    }

    pub fn shape(&self, atom: &Atom) -> Option<ShapeId> {
        match self.definition(atom) {
            Some((Operation::Record(shape), _)) => Some(shape),
            _ => self.facts(atom)?.shape,
        }
    }

    pub fn definition(&self, atom: &Atom) -> Option<(Operation, &[Atom])> {
        self.definitions.get(&atom.var()?).map(|(operation, operands)| (*operation, &operands[..]))
    }

    pub fn define(&mut self, atom: &Atom, computation: Computation) {
        self.definitions.extend(atom.var().map(|var| (var, computation)));
    }

    /// Gives a new variable its sorts, which hold wherever it is in scope.
    pub fn declare(&mut self, atom: &Atom, sorts: Sorts) {
        self.facts.extend(atom.var().map(|var| (var, Facts { sorts, shape: None, value: None })));
    }

    pub fn declare_result(&mut self, atom: &Atom, sorts: Sorts) {
        self.declare(atom, sorts & self.unknown);
    }

    fn learn(&mut self, atom: &Atom, change: impl FnOnce(&mut Facts)) {
        let Some(var) = atom.var() else { return };
        let old = self.facts.get(&var).cloned();
        let mut facts =
            old.clone().unwrap_or(Facts { sorts: self.unknown, shape: None, value: None });
        change(&mut facts);
        self.facts.insert(var, facts);
        self.trail.push(Undo::Facts(var, old));
    }

    pub fn narrow(&mut self, atom: &Atom, sorts: Sorts) {
        if !sorts.contains(self.sorts(atom)) {
            self.learn(atom, |facts| facts.sorts &= sorts);
        }
    }

    pub fn learn_shape(&mut self, atom: &Atom, shape: ShapeId) {
        self.learn(atom, |facts| (facts.sorts, facts.shape) = (Sorts::DICT, Some(shape)));
    }

    pub fn learn_value(&mut self, atom: &Atom, value: Constant) {
        self.learn(atom, |facts| {
            (facts.sorts, facts.value) = (Sorts::of_constant(&value), Some(value))
        });
    }

    /// An earlier result, and the function that it was computed in.
    pub fn recall(&self, computation: &Computation) -> Option<(Atom, Option<Var>)> {
        self.results.get(computation).map(|(result, host)| (self.resolve(result), *host))
    }

    pub fn remember(&mut self, computation: Computation, result: Atom, host: Option<Var>) {
        let old = self.results.insert(computation.clone(), (result, host));
        self.trail.push(Undo::Result(computation, old));
    }
}
