//! Simplifies operations by what is known of their operands, and learns from those that remain.

use super::knowledge::Sorts;
use super::{Sweep, constants};
use crate::ir::core::End;
use crate::ir::instruction::{Atom, Operation};
use crate::ir::shapes::ShapeId;
use crate::ir::{Constant, Op, SiteId};
use crate::optimise::records::MAX_FIELDS;

/// The sorts for which a type test holds, and those for which it may.
fn tested_sorts(op: Op) -> Option<(Sorts, Sorts)> {
    let sorts = match op {
        Op::IsInt => Sorts::INT,
        Op::IsNumber => Sorts::NUMBER,
        Op::IsString => Sorts::STRING,
        Op::IsList => Sorts::LIST,
        Op::IsCell => Sorts::CELL,
        Op::IsDict => Sorts::DICT,
        Op::IsFunction => Sorts::FUNCTION,
        Op::IsContainer => {
            return Some((Sorts::CELL | Sorts::DICT, Sorts::CELL | Sorts::DICT | Sorts::VECTOR));
        }
        _ => return None,
    };
    Some((sorts, sorts))
}

/// Whether to reuse an earlier result. Arithmetic is left out: a vector that is used twice has to be
/// stored, and Cranelift merges the arithmetic on scalars.
fn is_shared(operation: Operation) -> bool {
    use Op::*;
    matches!(operation, Operation::Force | Operation::HasShape(_) | Operation::Project(..))
        || operation.op().is_some_and(|op| {
            tested_sorts(op).is_some()
                || matches!(
                    op,
                    Equal
                        | Less
                        | LessEqual
                        | Greater
                        | GreaterEqual
                        | Head
                        | Tail
                        | Field
                        | HasField
                        | TypeOf
                )
        })
}

impl Sweep<'_> {
    /// Gives nothing if the operation cannot return.
    pub fn operation(
        &mut self,
        operation: Operation,
        mut operands: Vec<Atom>,
        site: Option<SiteId>,
    ) -> Option<Atom> {
        if operation.op() == Some(Op::Equal) && operands[0].constant().is_some() {
            operands.reverse();
        }
        if let Some(result) = self.reduce(operation, &operands, site) {
            return Some(self.knowledge.resolve(&result));
        }
        let computation = (operation, operands);
        // Reusing a result from an outer function would make the closure keep it alive.
        if is_shared(operation)
            && let Some((result, host)) = self.knowledge.recall(&computation)
            && (host == self.host.id || result.var().is_none())
        {
            return Some(result);
        }
        let result = self.emit(operation, computation.1.clone(), site);
        if operation.never_returns() {
            self.set_end(End::Unreachable);
            return None;
        }
        self.learn_from(&result, operation, &computation.1);
        if is_shared(operation) {
            self.knowledge.remember(computation.clone(), result.clone(), self.host.id);
        }
        let checked = (operation.op() == Some(Op::Condition)).then(|| computation.1[0].clone());
        self.knowledge.define(&result, computation);
        Some(checked.filter(|atom| atom.var().is_some()).unwrap_or(result))
    }

    fn total(&mut self, operation: impl Into<Operation>, operands: Vec<Atom>) -> Option<Atom> {
        self.operation(operation.into(), operands, None)
    }

    /// A simpler way to the same result, if there is one.
    fn reduce(
        &mut self,
        operation: Operation,
        operands: &[Atom],
        site: Option<SiteId>,
    ) -> Option<Atom> {
        let sorts = |index: usize| self.knowledge.sorts(&operands[index]);
        match operation {
            Operation::Force => (!sorts(0).contains(Sorts::THUNK)).then(|| operands[0].clone()),
            Operation::Compose => self.composition([&operands[0], &operands[1]], site),
            Operation::HasShape(shape) => match self.knowledge.shape(&operands[0]) {
                Some(known) => Some(Atom::bool(known == shape)),
                None => (!sorts(0).contains(Sorts::DICT)).then(|| Atom::bool(false)),
            },
            Operation::HasArity(arity) => match self.known_function(&operands[0]) {
                Some(known) => Some(Atom::bool(known.function.params.len() == arity as usize)),
                None => (!sorts(0).contains(Sorts::FUNCTION)).then(|| Atom::bool(false)),
            },
            Operation::Project(shape, index) => {
                self.part_of(&operands[0], Operation::Record(shape), index as usize)
            }
            Operation::Prim(prim) => constants::fold(prim, operands)
                .map(Atom::Constant)
                .or_else(|| self.reduce_op(operation.op()?, operands)),
            _ => None,
        }
    }

    fn part_of(&self, object: &Atom, maker: Operation, index: usize) -> Option<Atom> {
        let (operation, parts) = self.knowledge.definition(object)?;
        (operation == maker).then(|| parts[index].clone())
    }

    fn reduce_op(&mut self, op: Op, operands: &[Atom]) -> Option<Atom> {
        let subject = operands.first()?;
        let sorts = self.knowledge.sorts(subject);
        if let Some((certain, possible)) = tested_sorts(op) {
            return (certain.contains(sorts) || !possible.intersects(sorts))
                .then(|| Atom::bool(possible.intersects(sorts)));
        }
        match op {
            Op::Condition if sorts == Sorts::BOOL => Some(subject.clone()),
            Op::Not => self
                .negated(subject)
                .or_else(|| self.truth(subject).map(|truth| Atom::bool(!truth))),
            Op::Equal => self.reduce_equality(subject, &operands[1]),
            Op::TypeOf => type_name(sorts).map(|name| Atom::string(name.into())),
            Op::Arity => {
                Some(Atom::small(self.known_function(subject)?.function.params.len() as i64))
            }
            Op::Head => self.part_of(subject, Operation::Cell, 0),
            Op::Tail => self.part_of(subject, Operation::Cell, 1),
            Op::Cons if Sorts::LIST.contains(self.knowledge.sorts(&operands[1])) => {
                self.total(Operation::Cell, operands.to_vec())
            }
            Op::Index => {
                let &Constant::Small(index @ 0..16) = operands[1].constant()? else { return None };
                let cell = (0..index)
                    .try_fold(subject.clone(), |list, _| self.part_of(&list, Operation::Cell, 1))?;
                self.part_of(&cell, Operation::Cell, 0)
            }
            Op::HasField if !sorts.contains(Sorts::DICT) => Some(Atom::bool(false)),
            Op::HasField | Op::Field | Op::WithField => {
                self.reduce_field(op, self.knowledge.shape(subject)?, operands)
            }
            _ => None,
        }
    }

    fn reduce_field(&mut self, op: Op, shape: ShapeId, operands: &[Atom]) -> Option<Atom> {
        let index = self.program.shapes.index(shape, operands[1].text()?);
        let count = self.program.shapes.keys(shape).len();
        let mut project =
            |index| self.total(Operation::Project(shape, index), vec![operands[0].clone()]);
        match op {
            Op::HasField => Some(Atom::bool(index.is_some())),
            Op::Field => project(index?),
            _ => {
                let changed = index.filter(|_| count <= MAX_FIELDS)?;
                let field = |index| {
                    if index == changed { Some(operands[2].clone()) } else { project(index) }
                };
                let fields = (0..count as u32).map(field).collect::<Option<_>>()?;
                self.total(Operation::Record(shape), fields)
            }
        }
    }

    fn reduce_equality(&mut self, a: &Atom, b: &Atom) -> Option<Atom> {
        let comparable = |atom| {
            let sorts = self.knowledge.sorts(atom);
            if sorts.intersects(Sorts::NUMBER) { sorts | Sorts::NUMBER } else { sorts }
        };
        let (sorts_a, sorts_b) = (comparable(a), comparable(b));
        if !sorts_a.intersects(sorts_b)
            || (sorts_a == sorts_b && matches!(sorts_a, Sorts::NIL | Sorts::UNIT))
        {
            return Some(Atom::bool(sorts_a == sorts_b));
        }
        if sorts_a == Sorts::BOOL && *b == Atom::bool(true) {
            return Some(a.clone());
        }
        let (operation, typed) = self.knowledge.definition(a)?;
        let test = match &**b.text().filter(|_| operation.op() == Some(Op::TypeOf))? {
            "int" => Op::IsInt,
            "string" => Op::IsString,
            "list" => Op::IsList,
            "dict" => Op::IsDict,
            "fun" => Op::IsFunction,
            _ => return None,
        };
        self.total(test, typed.to_vec())
    }

    /// Records what must be so once the operation has returned.
    fn learn_from(&mut self, result: &Atom, operation: Operation, operands: &[Atom]) {
        let is_lazy = |key: &str| self.program.open || self.shared.lazy_keys.contains(key);
        let field_sorts = |key: &str| if is_lazy(key) { Sorts::all() } else { Sorts::FORCED };
        let sorts = match (operation, operation.op()) {
            (Operation::GetGlobal(_), _) => return self.knowledge.declare(result, Sorts::all()),
            (Operation::Record(_), _) => Sorts::DICT,
            (Operation::Cell | Operation::OpenCell, _) | (_, Some(Op::Cons)) => Sorts::CELL,
            (Operation::GetTail, _) => Sorts::LIST,
            (Operation::HasShape(_) | Operation::HasArity(_), _) => Sorts::BOOL,
            (Operation::Compose, _) => Sorts::FUNCTION,
            (Operation::Project(shape, index), _) => {
                field_sorts(&self.program.shapes.keys(shape)[index as usize])
            }
            (_, Some(Op::Field)) => operands[1].text().map_or(Sorts::all(), |key| field_sorts(key)),
            (Operation::Prim(prim), _) => match Sorts::of_type(prim.signature().result) {
                // Without a vector among the operands, none comes out of arithmetic.
                numeric
                    if numeric == Sorts::NUMBER | Sorts::VECTOR
                        && operands.iter().all(|operand| {
                            Sorts::NUMBER.contains(self.knowledge.sorts(operand))
                        }) =>
                {
                    Sorts::NUMBER
                }
                sorts => sorts,
            },
            _ => Sorts::FORCED,
        };
        self.knowledge.declare_result(result, sorts);
        match operation.op() {
            Some(Op::Head | Op::Tail) => self.knowledge.narrow(&operands[0], Sorts::CELL),
            Some(Op::Condition | Op::Not) => self.knowledge.narrow(&operands[0], Sorts::BOOL),
            Some(Op::Cons) => self.knowledge.narrow(&operands[1], Sorts::LIST),
            Some(Op::Field) => self.knowledge.narrow(&operands[0], Sorts::DICT),
            _ => {}
        }
    }

    pub fn negated(&self, condition: &Atom) -> Option<Atom> {
        let (operation, operands) = self.knowledge.definition(condition)?;
        (operation.op() == Some(Op::Not)).then(|| self.knowledge.resolve(&operands[0]))
    }

    pub fn truth(&self, condition: &Atom) -> Option<bool> {
        match condition.constant()? {
            Constant::Bool(truth) => Some(*truth),
            _ => None,
        }
    }

    /// Records what follows from the outcome of a test.
    pub fn assume(&mut self, condition: &Atom, answer: bool) {
        self.knowledge.learn_value(condition, Constant::Bool(answer));
        let Some((operation, operands)) = self.knowledge.definition(condition) else { return };
        let Some(subject) = operands.first().cloned() else { return };
        let other = operands.get(1).and_then(Atom::constant).cloned();
        match (operation, operation.op(), other, answer) {
            (Operation::HasShape(shape), .., true) => self.knowledge.learn_shape(&subject, shape),
            (_, Some(Op::HasField), _, true) => self.knowledge.narrow(&subject, Sorts::DICT),
            // A number may equal one of another type.
            (_, Some(Op::Equal), Some(value), true)
                if Sorts::of_constant(&value).intersects(Sorts::NUMBER) =>
            {
                self.knowledge.narrow(&subject, Sorts::NUMBER);
            }
            (_, Some(Op::Equal), Some(value), true) => self.knowledge.learn_value(&subject, value),
            (_, Some(Op::Equal), Some(only @ (Constant::Nil | Constant::Unit)), false) => {
                self.knowledge.narrow(&subject, !Sorts::of_constant(&only));
            }
            (_, Some(op), ..) => {
                if let Some((certain, possible)) = tested_sorts(op) {
                    self.knowledge.narrow(&subject, if answer { possible } else { !certain });
                }
            }
            _ => {}
        }
    }
}

fn type_name(sorts: Sorts) -> Option<&'static str> {
    let names = [
        (Sorts::UNIT, "unit"),
        (Sorts::BOOL, "bool"),
        (Sorts::INT, "int"),
        (Sorts::FLOAT, "float"),
        (Sorts::COMPLEX, "complex"),
        (Sorts::CHAR, "char"),
        (Sorts::STRING, "string"),
        (Sorts::LIST, "list"),
        (Sorts::DICT, "dict"),
        (Sorts::FUNCTION, "fun"),
    ];
    names.into_iter().find(|(all, _)| all.contains(sorts)).map(|(_, name)| name)
}
