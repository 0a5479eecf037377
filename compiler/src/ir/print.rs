//! The core and flat IRs as text, with the user's names.

use std::fmt::Write;

use super::core::{self, BlockId, End, Statement};
use super::flat::{self, Exit, Static};
use super::instruction::{Atom, FunctionId, Instruction, Operation};
use super::shapes::Shapes;
use super::{Constant, Entities, Var};

/// Deeper blocks are not indented further, so that the text stays linear in the program's size.
const MAX_INDENT: usize = 40;

pub fn core(program: &core::Program) -> String {
    let mut printer = Printer::new(&program.entities, &program.shapes, &[], &|_| None);
    printer.core_block(program, program.main, 0);
    printer.text
}

/// `note` gives what to say about a variable where it is bound.
pub fn flat(program: &flat::Program, note: &dyn Fn(Var) -> Option<String>) -> String {
    let mut printer = Printer::new(&program.entities, &program.shapes, &program.functions, note);
    for (index, object) in program.statics.iter().enumerate() {
        let operation = match object {
            Static::Cell(_) => Operation::Cell,
            Static::Record(shape, _) => Operation::Record(*shape),
            Static::Closure(function, _) => Operation::Closure(*function),
        };
        let line = format!("static{index} = {}", printer.operation(operation, object.fields()));
        printer.line(0, &line);
    }
    for (index, function) in program.functions.iter().enumerate() {
        if !function.is_glue() {
            printer.flat_function(FunctionId(index as u32), function);
        }
    }
    printer.text
}

struct Printer<'a> {
    entities: &'a Entities,
    shapes: &'a Shapes,
    functions: &'a [flat::Function],
    note: &'a dyn Fn(Var) -> Option<String>,
    text: String,
}

fn commas<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}

fn constant(constant: &Constant) -> String {
    let float = |bits: &u64| format!("{:?}", f64::from_bits(*bits));
    match constant {
        Constant::Unit => "()".into(),
        Constant::Nil => "[]".into(),
        Constant::Bool(b) => b.to_string(),
        Constant::Small(n) => n.to_string(),
        Constant::Big(n) => n.to_string(),
        Constant::Float(bits) => float(bits),
        Constant::Complex(re, im) => format!("{} :+ {}", float(re), float(im)),
        Constant::Char(c) => format!("{c:?}"),
        Constant::String(text) => format!("{text:?}"),
    }
}

impl<'a> Printer<'a> {
    fn new(
        entities: &'a Entities,
        shapes: &'a Shapes,
        functions: &'a [flat::Function],
        note: &'a dyn Fn(Var) -> Option<String>,
    ) -> Self {
        Printer { entities, shapes, functions, note, text: String::new() }
    }

    fn line(&mut self, depth: usize, line: &str) {
        let _ = writeln!(self.text, "{:1$}{line}", "", 2 * depth.min(MAX_INDENT));
    }

    fn var(&self, var: Var) -> String {
        format!("{}.{}", self.entities.name(var).map_or("t", |name| name), var.0)
    }

    fn binder(&self, var: Var) -> String {
        match (self.note)(var) {
            Some(note) => format!("{}: {note}", self.var(var)),
            None => self.var(var),
        }
    }

    fn binders(&self, vars: &[Var]) -> String {
        commas(vars, |var| self.binder(*var))
    }

    fn atom(&self, atom: &Atom) -> String {
        match atom {
            Atom::Var(var) => self.var(*var),
            Atom::Constant(value) => constant(value),
            Atom::Static(id) => format!("static{}", id.0),
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        commas(atoms, |atom| self.atom(atom))
    }

    fn function(&self, id: FunctionId) -> String {
        format!("{}#{}", self.functions[id.0 as usize].name, id.0)
    }

    fn operation(&self, operation: Operation, operands: &[Atom]) -> String {
        use Operation::*;
        let keys = |shape| commas(self.shapes.keys(shape), ToString::to_string);
        let name = match operation {
            Prim(prim) => prim.signature().name.into(),
            Record(shape) => format!("record{{{}}}", keys(shape)),
            HasShape(shape) => format!("has_shape{{{}}}", keys(shape)),
            Project(shape, index) => format!("project:{}", self.shapes.keys(shape)[index as usize]),
            Cell => "cell".into(),
            OpenCell => "open_cell".into(),
            SetTail => "set_tail".into(),
            GetTail => "get_tail".into(),
            Force => "force".into(),
            Catch => "catch".into(),
            GetGlobal(global) => format!("global{}", global.0),
            SetGlobal(global) => format!("set_global{}", global.0),
            Apply => "apply".into(),
            Compose => "compose".into(),
            Call(id) => format!("call {}", self.function(id)),
            CallClosure => "call_closure".into(),
            Closure(id) => format!("closure {}", self.function(id)),
            Capture(index) => format!("capture{index}"),
            SetCapture(index) => format!("set_capture{index}"),
            HasArity(arity) => format!("has_arity{arity}"),
            Outlasts(arity) => format!("has_arity_above{arity}"),
            HasCode(id) => format!("has_code {}", self.function(id)),
            Code(id) => format!("code {}", self.function(id)),
            GetScratch(index) => format!("scratch{index}"),
            SetScratch(index) => format!("set_scratch{index}"),
            CheckRow => "check_row".into(),
            Element => "element".into(),
        };
        format!("{name}({})", self.atoms(operands))
    }

    fn instruction(&mut self, depth: usize, instruction: &Instruction) {
        let operation = self.operation(instruction.operation, &instruction.operands);
        self.line(depth, &format!("{} = {operation}", self.binder(instruction.result)));
    }

    fn core_block(&mut self, program: &core::Program, id: BlockId, depth: usize) {
        for statement in &program[id].statements {
            match statement {
                Statement::Let(instruction) => self.instruction(depth, instruction),
                Statement::Functions(functions) => {
                    for (index, function) in functions.iter().enumerate() {
                        let keyword = if function.is_thunk() { "lazy" } else { "fun" };
                        let and = if index > 0 { "and " } else { "" };
                        let (var, params) =
                            (self.var(function.var), self.binders(&function.params));
                        self.line(depth, &format!("{and}{keyword} {var}({params}):"));
                        self.core_block(program, function.body, depth + 1);
                    }
                }
            }
        }
        match &program[id].end {
            End::Return(atom) => self.line(depth, &format!("return {}", self.atom(atom))),
            End::TailApply(atoms, _) => {
                self.line(depth, &format!("tail apply({})", self.atoms(atoms)))
            }
            End::Jump(label, args) => {
                self.line(depth, &format!("jump L{}({})", label.0, self.atoms(args)));
            }
            End::If(condition, yes, no) => {
                self.line(depth, &format!("if {}:", self.atom(condition)));
                self.core_block(program, *yes, depth + 1);
                self.line(depth, "else:");
                self.core_block(program, *no, depth + 1);
            }
            End::Join { label, params, scope, body } => {
                self.line(depth, "do:");
                self.core_block(program, *scope, depth + 1);
                self.line(depth, &format!("join L{}({})", label.0, self.binders(params)));
                self.core_block(program, *body, depth);
            }
            End::Loop { label, params, args, body } => {
                let (params, args) = (self.binders(params), self.atoms(args));
                self.line(depth, &format!("loop L{}({params}) from ({args}):", label.0));
                self.core_block(program, *body, depth + 1);
            }
            End::Unreachable => self.line(depth, "unreachable"),
        }
    }

    fn flat_function(&mut self, id: FunctionId, function: &flat::Function) {
        self.line(0, &format!("\nfun {}({}):", self.function(id), self.binders(function.params())));
        for (index, block) in function.blocks.iter().enumerate() {
            if index > 0 {
                let keyword = if block.loop_end.is_some() { "loop " } else { "" };
                self.line(1, &format!("{keyword}b{index}({}):", self.binders(&block.params)));
            }
            for instruction in &block.instructions {
                self.instruction(2, instruction);
            }
            let exit = match &block.exit {
                Exit::Return(atom) => format!("return {}", self.atom(atom)),
                Exit::Tail(call) => {
                    format!("tail {}", self.operation(call.operation, &call.operands))
                }
                Exit::Jump(target, args) => format!("jump b{target}({})", self.atoms(args)),
                Exit::If(test, yes, no) => format!("if {} then b{yes} else b{no}", self.atom(test)),
                Exit::Unreachable => "unreachable".into(),
            };
            self.line(2, &exit);
        }
    }
}
