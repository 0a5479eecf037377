//! Lets `Vect:set` update in place where nobody else can see the vector.
//!
//! The result of a `vector_set` carries a mark that says it is *owned*: one variable alone holds it.
//! This pass keeps the mark true. Ownership moves with the last use of a variable, into calls and
//! loops and out through returns. Before a variable that may hold an owned vector is stored, or is
//! handed on while it is still needed, `vector_share` clears the mark. A function that only reads a
//! parameter *borrows* it, which needs no sharing.
//!
//! A `Vect:set` that is the last use of its vector becomes `vector_set`, which tests the mark.

use gobba_abi::primitives::{Type, numeric};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::flat::{Exit, Function, Program};
use crate::ir::instruction::{Atom, FunctionId, Instruction, Operation};
use crate::ir::liveness::Liveness;
use crate::ir::{Entities, Op, Prim, Var};

pub fn run(program: &mut Program) {
    let sets = |function: &Function| {
        function.instructions().any(|i| i.operation.op() == Some(Op::VectorCopyWith))
    };
    if program.open || program.functions.iter().any(sets) {
        let analysis = Analysis::of(program);
        for function in &mut program.functions {
            analysis.rewrite(function, &mut program.entities);
        }
    }
}

/// What an instruction does with an operand.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    /// It keeps no reference.
    Read,
    /// It becomes this parameter of a known function, which may be borrowed.
    Pass(Var),
    /// It goes to a new holder.
    Move,
    Store,
}

fn use_of(params: &[Vec<Var>], instruction: &Instruction, index: usize) -> Use {
    match instruction.operation {
        Operation::Call(callee) => Use::Pass(params[callee.0 as usize][index]),
        Operation::CallClosure | Operation::Force => Use::Move,
        Operation::Prim(Prim::Op(Op::VectorCopyWith)) if index == 2 => Use::Move,
        Operation::Prim(Prim::Op(Op::VectorPut)) if index == 0 => Use::Move,
        Operation::Prim(prim) if may_keep(prim, index) => Use::Store,
        Operation::Prim(_)
        | Operation::HasShape(_)
        | Operation::HasArity(_)
        | Operation::Outlasts(_)
        | Operation::CheckRow
        | Operation::Element => Use::Read,
        _ => Use::Store,
    }
}

/// Whether it makes a vector whose elements no other has.
fn is_fresh(operation: Operation) -> bool {
    matches!(operation, Operation::Prim(prim) if matches!(
        prim.signature().name,
        "vector_make" | "vector_start" | "vector_range" | "vector_linspace" | "matrix_zeros"
    ))
}

/// Whether a primitive may hold on to this operand, or give it back.
fn may_keep(prim: Prim, index: usize) -> bool {
    let signature = prim.signature();
    match prim {
        Prim::Op(op) => {
            matches!(op, Op::Cons | Op::WithField | Op::RefNew | Op::RefSet | Op::Min | Op::Max)
        }
        // The runtime's own vectors see to the mark when they share storage.
        Prim::Library(_) => {
            let gives_scalar = matches!(
                signature.result,
                Type::Never | Type::Bool | Type::Small | Type::String | Type::Number
            );
            !(gives_scalar
                || signature.operands[index] == Type::Vector
                || matches!(signature.name, "print" | "print_line" | "try_equal")
                || numeric::SIGNATURES.iter().any(|other| other.name == signature.name))
        }
    }
}

/// Somewhere that an owned vector can be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Var(Var),
    ResultOf(FunctionId),
    ClosureArgument,
    ClosureResult,
    ThunkResult,
}

/// Everything that can be reached from `roots`.
fn reach<T: Copy + Eq + std::hash::Hash>(mut roots: Vec<T>, edges: Vec<(T, T)>) -> FxHashSet<T> {
    let mut successors: FxHashMap<T, Vec<T>> = FxHashMap::default();
    edges.into_iter().for_each(|(from, to)| successors.entry(from).or_default().push(to));
    let mut reached = FxHashSet::default();
    while let Some(next) = roots.pop() {
        if reached.insert(next) {
            roots.extend(successors.remove(&next).unwrap_or_default());
        }
    }
    reached
}

struct Analysis {
    params: Vec<Vec<Var>>,
    may_own: FxHashSet<Holder>,
    /// The new vectors that may come to be set. Owning them from the start saves the first copy.
    fresh: FxHashSet<Holder>,
    /// The variables that are moved or stored somewhere. Other parameters are borrowed.
    taken: FxHashSet<Var>,
}

#[derive(Default)]
struct Flows {
    owners: Vec<Holder>,
    fresh: FxHashSet<Holder>,
    edges: Vec<(Holder, Holder)>,
    taken: Vec<Var>,
    /// From a parameter to its arguments.
    passes: Vec<(Var, Var)>,
}

impl Flows {
    fn moves(&mut self, atom: &Atom, to: Holder) {
        if let Some(var) = atom.var() {
            self.taken.push(var);
            self.edges.push((Holder::Var(var), to));
        }
    }

    fn instruction(&mut self, params: &[Vec<Var>], instruction: &Instruction, result: Holder) {
        match instruction.operation {
            Operation::Call(callee) => self.edges.push((Holder::ResultOf(callee), result)),
            Operation::CallClosure => self.edges.push((Holder::ClosureResult, result)),
            Operation::Prim(Prim::Op(Op::VectorCopyWith)) => {
                self.owners.push(result);
                self.fresh.insert(result);
            }
            operation if is_fresh(operation) => _ = self.fresh.insert(result),
            _ => {}
        }
        for (index, operand) in instruction.operands.iter().enumerate() {
            let Some(var) = operand.var() else { continue };
            match use_of(params, instruction, index) {
                Use::Read => {}
                Use::Pass(param) => {
                    self.passes.push((param, var));
                    self.edges.push((Holder::Var(var), Holder::Var(param)));
                }
                Use::Move if instruction.operation == Operation::CallClosure => {
                    self.moves(operand, Holder::ClosureArgument)
                }
                Use::Move => self.moves(operand, result),
                Use::Store => self.taken.push(var),
            }
        }
    }

    fn function(&mut self, params: &[Vec<Var>], id: FunctionId, function: &Function) {
        let result = Holder::ResultOf(id);
        if function.takes_closure {
            let is_thunk = function.closures.arity == 0;
            self.edges
                .push((result, if is_thunk { Holder::ThunkResult } else { Holder::ClosureResult }));
            self.edges.extend(
                function.params()[1..].iter().map(|&p| (Holder::ClosureArgument, Holder::Var(p))),
            );
        }
        for block in &function.blocks {
            for instruction in &block.instructions {
                self.instruction(params, instruction, Holder::Var(instruction.result));
            }
            match &block.exit {
                Exit::Return(value) => self.moves(value, result),
                Exit::Tail(call) => self.instruction(params, call, result),
                Exit::Jump(target, args) => {
                    for (arg, &param) in args.iter().zip(&function.blocks[*target].params) {
                        self.moves(arg, Holder::Var(param));
                    }
                }
                Exit::If(..) | Exit::Unreachable => {}
            }
        }
    }
}

impl Analysis {
    fn of(program: &Program) -> Analysis {
        let params: Vec<_> =
            program.functions.iter().map(|function| function.params().to_vec()).collect();
        let mut flows = Flows::default();
        if program.open {
            flows.owners =
                vec![Holder::ClosureArgument, Holder::ClosureResult, Holder::ThunkResult];
        }
        for (index, function) in program.functions.iter().enumerate() {
            flows.function(&params, FunctionId(index as u32), function);
        }
        let backward = flows.edges.iter().map(|&(from, to)| (to, from)).collect();
        let mut fresh = reach(flows.owners.clone(), backward);
        fresh.retain(|holder| flows.fresh.contains(holder));
        flows.owners.extend(&fresh);
        Analysis {
            params,
            fresh,
            may_own: reach(flows.owners, flows.edges),
            taken: reach(flows.taken, flows.passes),
        }
    }

    fn use_of(&self, instruction: &Instruction, index: usize) -> Use {
        match use_of(&self.params, instruction, index) {
            Use::Pass(param) if self.taken.contains(&param) => Use::Move,
            Use::Pass(_) => Use::Read,
            other => other,
        }
    }

    /// Those of `atoms` that would come to have two holders.
    fn to_share(
        &self,
        atoms: &[Atom],
        use_of: impl Fn(usize) -> Use,
        is_live_after: impl Fn(Var) -> bool,
    ) -> Vec<Var> {
        let is_duplicated = |(index, atom): (usize, &Atom)| {
            let var = atom.var().filter(|&var| self.may_own.contains(&Holder::Var(var)))?;
            let stays =
                || is_live_after(var) || atoms.iter().filter(|other| *other == atom).count() > 1;
            (use_of(index) == Use::Store || (use_of(index) == Use::Move && stays())).then_some(var)
        };
        atoms.iter().enumerate().filter_map(is_duplicated).collect()
    }

    fn rewrite(&self, function: &mut Function, entities: &mut Entities) {
        let liveness = Liveness::of(function);
        let own = Prim::named("vector_own").expect("it is in the table of primitives");
        let share = Prim::Op(Op::VectorShare);
        let mut mark = |prim: Prim, var: Var| Instruction {
            result: entities.temporary(),
            operation: Operation::Prim(prim),
            operands: vec![var.into()],
            site: None,
        };
        for index in 0..function.blocks.len() {
            let mut rewritten = Vec::new();
            let instructions = std::mem::take(&mut function.blocks[index].instructions);
            for (mut instruction, deaths) in instructions.into_iter().zip(&liveness.deaths[index]) {
                let operands = &instruction.operands;
                if instruction.operation.op() == Some(Op::VectorCopyWith) {
                    if operands[2].var().is_some_and(|vector| deaths.contains(&vector))
                        && !operands[..2].contains(&operands[2])
                    {
                        instruction.operation = Op::VectorSet.into();
                    }
                } else {
                    let shared = self.to_share(
                        operands,
                        |at| self.use_of(&instruction, at),
                        |var| !deaths.contains(&var),
                    );
                    rewritten.extend(shared.into_iter().map(|var| mark(share, var)));
                }
                // The thunk keeps its value.
                let is_kept = instruction.operation == Operation::Force
                    && self.may_own.contains(&Holder::ThunkResult);
                let result = instruction.result;
                // A `vector_set` marks its result itself.
                let is_new = self.fresh.contains(&Holder::Var(result))
                    && instruction.operation.op() != Some(Op::VectorSet);
                rewritten.push(instruction);
                rewritten.extend(is_kept.then(|| mark(share, result)));
                rewritten.extend(is_new.then(|| mark(own, result)));
            }
            let shared = match &function.blocks[index].exit {
                Exit::Tail(call) => {
                    self.to_share(&call.operands, |at| self.use_of(call, at), |_| false)
                }
                Exit::Jump(target, args) => {
                    let params = &function.blocks[*target].params;
                    let stays = |var| {
                        !params.contains(&var) && liveness.live[*target].binary_search(&var).is_ok()
                    };
                    self.to_share(args, |_| Use::Move, stays)
                }
                _ => Vec::new(),
            };
            rewritten.extend(shared.into_iter().map(|var| mark(share, var)));
            function.blocks[index].instructions = rewritten;
        }
    }
}
