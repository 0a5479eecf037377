//! Reads a program, and says in the constraint graph how values move through it.

use gobba_abi::primitives::Type;
use rustc_hash::FxHashMap;

use super::Kinds;
use super::graph::{Graph, Node, Part, Rule};
use crate::ir::flat::{Exit, Program, Role, Static};
use crate::ir::instruction::{Atom, FunctionId, Instruction, Operation};
use crate::ir::{Global, Op, Prim};

pub fn collect(program: &Program) -> Graph {
    let mut graph = Graph::new(program.entities.var_count());
    let results = program.functions.iter().map(|_| graph.node(Kinds::empty())).collect();
    let mut collector =
        Collector { program, graph, results, statics: Vec::new(), shared: FxHashMap::default() };
    for object in &program.statics {
        let node = collector.graph.node(Kinds::empty());
        let operation = match object {
            Static::Cell(_) => Operation::Cell,
            Static::Record(shape, _) => Operation::Record(*shape),
            Static::Closure(function, _) => Operation::Closure(*function),
        };
        collector.operation(program.entry, node, operation, object.fields());
        collector.statics.push(node);
    }
    for index in 0..program.functions.len() {
        collector.function(FunctionId(index as u32));
    }
    collector.graph
}

/// A place that several functions use.
#[derive(PartialEq, Eq, Hash)]
enum Shared {
    Global(Global),
    Capture(FunctionId, u32),
}

struct Collector<'a> {
    program: &'a Program,
    graph: Graph,
    results: Vec<Node>,
    statics: Vec<Node>,
    shared: FxHashMap<Shared, Node>,
}

impl Collector<'_> {
    fn node(&mut self, atom: &Atom) -> Node {
        match atom {
            Atom::Var(var) => (*var).into(),
            Atom::Constant(constant) => self.graph.node(Kinds::of_constant(constant)),
            Atom::Static(id) => self.statics[id.0 as usize],
        }
    }

    fn shared(&mut self, place: Shared) -> Node {
        *self.shared.entry(place).or_insert_with(|| self.graph.node(Kinds::empty()))
    }

    fn function(&mut self, id: FunctionId) {
        let function = &self.program[id];
        if function.is_glue() {
            // Only the adapter of a wide function calls ordinary code directly.
            for call in function.instructions() {
                if let Operation::Call(callee) = call.operation {
                    for &param in self.program[callee].params() {
                        self.graph.add(param.into(), Kinds::UNKNOWN);
                    }
                }
            }
            return;
        }
        let returned = self.results[id.0 as usize];
        for block in &function.blocks {
            for Instruction { result, operation, operands, .. } in &block.instructions {
                self.operation(id, (*result).into(), *operation, operands);
            }
            match &block.exit {
                Exit::Return(value) => {
                    let value = self.node(value);
                    self.graph.flow(value, returned);
                }
                Exit::Tail(call) => self.operation(id, returned, call.operation, &call.operands),
                Exit::Jump(target, args) => {
                    for (arg, &param) in args.iter().zip(&function.blocks[*target].params) {
                        let arg = self.node(arg);
                        self.graph.pass(arg, param.into());
                    }
                }
                Exit::If(..) | Exit::Unreachable => {}
            }
        }
    }

    fn operation(
        &mut self,
        function: FunctionId,
        result: Node,
        operation: Operation,
        atoms: &[Atom],
    ) {
        use Operation::*;
        let operands: Vec<Node> = atoms.iter().map(|atom| self.node(atom)).collect();
        let field =
            |shape, index: usize| Part::Field(self.program.shapes.keys(shape)[index].clone());
        match operation {
            Prim(prim) => self.primitive(result, prim, &operands, atoms),
            Record(shape) => {
                self.graph.add_shape(result, shape);
                for (index, &value) in operands.iter().enumerate() {
                    self.graph.write(result, field(shape, index), value);
                }
            }
            Project(shape, index) => {
                let part = self.graph.part(operands[0], field(shape, index as usize));
                self.graph.flow(part, result);
            }
            Cell => self.primitive(result, Op::Cons.into(), &operands, atoms),
            // The head of the dummy cell in front of a list is never read.
            OpenCell if atoms[0] == Atom::UNIT => self.graph.add(result, Kinds::LIST),
            OpenCell => {
                self.graph.add(result, Kinds::LIST);
                self.graph.write(result, Part::Contents, operands[0]);
            }
            SetTail => {
                self.graph.flow(operands[1], operands[0]);
                let contents = self.graph.part(operands[0], Part::Contents);
                self.graph.read(operands[1], Part::Contents, contents);
            }
            GetTail | Force => self.graph.flow(operands[0], result),
            Catch => {
                self.graph.add(result, Kinds::LIST | Kinds::DICT | Kinds::OPAQUE);
            }
            GetGlobal(global) => {
                let slot = self.shared(Shared::Global(global));
                self.graph.flow(slot, result);
                self.graph.add(result, Kinds::UNKNOWN.when(global.0 < self.program.shared_globals));
            }
            SetGlobal(global) => {
                let slot = self.shared(Shared::Global(global));
                self.graph.flow(operands[0], slot);
                if global.0 < self.program.shared_globals {
                    self.expose(operands[0]);
                }
            }
            // The call beside it, for a matching arity, says all there is to an application.
            Call(callee) if self.program[callee].role == Role::Glue => {}
            Call(callee) if self.program[callee].role == Role::Compose => {
                self.graph.add(result, Kinds::of_type(Type::Function));
                operands.iter().for_each(|&part| self.expose(part));
            }
            Call(callee) => {
                for (&arg, &param) in operands.iter().zip(self.program[callee].params()) {
                    self.graph.pass(arg, param.into());
                }
                self.graph.flow(self.results[callee.0 as usize], result);
            }
            CallClosure => {
                let value = operands[1..].iter().fold(operands[0], |callee, &arg| {
                    let value = self.graph.node(Kinds::empty());
                    self.graph.write(callee, Part::Argument, arg);
                    self.graph.read(callee, Part::Result, value);
                    value
                });
                self.graph.flow(value, result);
            }
            Closure(code) => self.closure(result, code, &operands),
            Capture(index) => {
                let capture = self.shared(Shared::Capture(function, index));
                self.graph.flow(capture, result);
            }
            HasShape(_) | HasArity(_) | Outlasts(_) | HasCode(_) => {
                self.graph.add(result, Kinds::BOOL)
            }
            Apply | Compose | SetCapture(_) | Code(_) | GetScratch(_) | SetScratch(_)
            | CheckRow | Element => {}
        }
    }

    /// Code that the analysis cannot see may call this function.
    fn expose(&mut self, function: Node) {
        (0..gobba_abi::object::closure::MAX_DIRECT_ARITY).fold(function, |function, _| {
            let argument = self.graph.part(function, Part::Argument);
            self.graph.add(argument, Kinds::UNKNOWN);
            self.graph.part(function, Part::Result)
        });
    }

    fn closure(&mut self, result: Node, code: FunctionId, captures: &[Node]) {
        let function = &self.program[code];
        if function.is_glue() {
            return self.graph.add(result, Kinds::of_type(Type::Function));
        }
        for (index, &value) in captures.iter().enumerate() {
            let capture = self.shared(Shared::Capture(code, index as u32));
            self.graph.flow(value, capture);
        }
        self.graph.flow(result, function.params()[0].into());
        // A thunk has no parameter, and so stands for its value.
        let value = function.params()[1..].iter().fold(result, |callee, &param| {
            self.graph.add(callee, Kinds::FUNCTION);
            let argument = self.graph.part(callee, Part::Argument);
            self.graph.flow(argument, param.into());
            self.graph.part(callee, Part::Result)
        });
        self.graph.flow(self.results[code.0 as usize], value);
    }

    fn primitive(&mut self, result: Node, prim: Prim, operands: &[Node], atoms: &[Atom]) {
        use Op::*;
        let graph = &mut self.graph;
        let signature = prim.signature();
        if signature.name == "vector_of_elements" && atoms[0] == Atom::NIL {
            // No class should be counted on where `[||]` goes, but it has no elements to blur others.
            return graph.add(result, Kinds::OTHER);
        }
        if signature.name == "matrix_zeros" && atoms.contains(&Atom::small(0)) {
            // It has no elements, so it should not blur the matrices that it stands in for.
            return;
        }
        let Prim::Op(op) = prim else { return self.library(result, prim, operands) };
        match op {
            Add | Subtract | Multiply | Divide | Remainder | Power | Negate | MakeComplex
            | FloorDivide | FloorModulo | Sqrt | Abs | ToFloat | Floor | Trunc | RealPart
            | ImaginaryPart => self.arithmetic(result, Some(op), operands),
            Min | Max => operands.iter().for_each(|&operand| {
                graph.compute_with(operand);
                graph.flow(operand, result);
            }),
            Quotient | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight | Equal | Less
            | LessEqual | Greater | GreaterEqual => {
                operands.iter().for_each(|&operand| graph.compute_with(operand));
                graph.add(result, Kinds::of_type(signature.result));
            }
            Cons | Tail => {
                let list = operands[operands.len() - 1];
                graph.add(result, Kinds::LIST);
                graph.flow(list, result);
                if op == Cons {
                    graph.write(result, Part::Contents, operands[0]);
                }
            }
            Head | RefGet => graph.read(operands[0], Part::Contents, result),
            RefNew => {
                graph.add(result, Kinds::OTHER);
                graph.write(result, Part::Contents, operands[0]);
            }
            RefSet => graph.write(operands[0], Part::Contents, operands[1]),
            Concat => operands.iter().for_each(|&operand| graph.flow(operand, result)),
            Index => {
                graph.compute_with(operands[1]);
                graph.read(operands[0], Part::Contents, result);
                graph.map(result, operands[0], |sequence, _| sequence.elements());
            }
            Field => match atoms[1].text() {
                Some(key) => graph.read(operands[0], Part::Field(key.clone()), result),
                None => graph.add(result, Kinds::UNKNOWN),
            },
            WithField => {
                graph.flow(operands[0], result);
                if let Some(key) = atoms[1].text() {
                    graph.write(result, Part::Field(key.clone()), operands[2]);
                }
            }
            VectorPut => self.update(result, [operands[1], operands[2], operands[0]]),
            VectorSet | VectorCopyWith => {
                self.update(result, [operands[0], operands[1], operands[2]])
            }
            _ => graph.add(result, Kinds::of_type(signature.result)),
        }
    }

    fn list_of(&mut self, result: Node, elements: Kinds) {
        self.graph.add(result, Kinds::LIST);
        let contents = self.graph.part(result, Part::Contents);
        self.graph.add(contents, elements);
    }

    fn arithmetic(&mut self, result: Node, op: Option<Op>, operands: &[Node]) {
        operands.iter().for_each(|&operand| self.graph.compute_with(operand));
        self.graph.rule(result, Rule::Arithmetic(op), [operands[0], operands[operands.len() - 1]]);
    }

    fn update(&mut self, result: Node, [index, value, vector]: [Node; 3]) {
        self.graph.compute_with(index);
        self.graph.compute_with(value);
        self.graph.rule(result, Rule::Map(super::vectors::updated), [vector, value]);
        self.graph.unify(vector, result);
        self.graph.write_element(result, value);
    }

    fn library(&mut self, result: Node, prim: Prim, operands: &[Node]) {
        let signature = prim.signature();
        let graph = &mut self.graph;
        if super::vectors::describe(graph, signature.name, result, operands) {
            return;
        }
        let last = operands.last().copied();
        match (signature.name, last) {
            _ if signature.flags.float_kernel => self.arithmetic(result, None, operands),
            ("ceil" | "round", _) => self.arithmetic(result, Some(Op::Floor), operands),
            ("complex_of_polar" | "complex_inverse", _) => {
                self.arithmetic(result, Some(Op::MakeComplex), operands)
            }
            ("complex_argument", _) => self.arithmetic(result, Some(Op::RealPart), operands),
            ("is_nan", Some(x)) => {
                graph.compute_with(x);
                graph.map(result, x, |x, _| {
                    Kinds::BOOL | Kinds::UNKNOWN.when(x.intersects(Kinds::VECTOR))
                });
            }
            ("conjugate", _) => self.arithmetic(result, Some(Op::Negate), operands),
            ("list_reverse" | "list_sort" | "list_sort_by", Some(list)) => graph.flow(list, result),
            ("parallel_vector" | "parallel_list", Some(piece)) => {
                let count = graph.node(Kinds::SMALL);
                let value = [operands[0], count].into_iter().fold(piece, |callee, argument| {
                    graph.write(callee, Part::Argument, argument);
                    graph.part(callee, Part::Result)
                });
                graph.add(result, Kinds::DICT);
                graph.write(result, Part::Field("value".into()), value);
                graph.write(result, Part::Field("rest".into()), operands[0]);
            }
            ("string_explode", _) => self.list_of(result, Kinds::CHAR),
            ("string_split" | "string_lines" | "string_words" | "arguments", _) => {
                self.list_of(result, Kinds::STRING)
            }
            _ => {
                graph.add(result, Kinds::of_type(signature.result));
                // A function that goes into a dict can come out again anywhere.
                if signature.result == Type::Dict {
                    operands.iter().for_each(|&operand| self.expose(operand));
                }
            }
        }
    }
}
