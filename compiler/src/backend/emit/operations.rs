//! Chooses the code for each operation, and emits the simple ones.
//!
//! A function that emits a primitive inline gives whether it did. It declines, before it has emitted
//! anything, when the operands are not expected to suit it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, types};
use gobba_abi::object::{Class, closure};
use gobba_abi::word::{CELL_TAG, OBJECT_TAG, THUNK_TAG};

use super::facts::{Fact, Range};
use super::functions::Rounding;
use super::guards::Otherwise;
use super::machine::{context, offset};
use super::{Emitter, Track};
use crate::backend::symbols::Version;
use crate::ir::instruction::{Atom, Instruction, Operation};
use crate::ir::{Op, Prim};
use crate::predict::Kinds;

const HEAD: usize = 0;
const TAIL: usize = 1;

impl Emitter<'_, '_> {
    /// Emits one instruction, or a run of allocations, and adds its outcomes to `finished`.
    pub fn step(&mut self, run: &[Instruction]) {
        use Operation::*;
        let operands = &run[0].operands[..];
        match run[0].operation {
            Record(_) | Cell | OpenCell | Closure(_) => self.make_objects(run),
            Prim(prim) => {
                if self.track == Track::Generic || !self.inline_primitive(prim, &run[0]) {
                    self.give_from_runtime();
                }
            }
            Call(callee) => self.call(callee, operands),
            CallClosure => self.call_closure(operands),
            Force => self.force(&operands[0]),
            Catch => self.catch(operands),
            HasShape(shape) => self.test_class(&operands[0], IntCC::Equal, shape.class()),
            HasArity(arity) => self.test_class(&operands[0], IntCC::Equal, Class::function(arity)),
            Outlasts(arity) => {
                self.test_class(&operands[0], IntCC::UnsignedGreaterThan, Class::function(arity))
            }
            HasCode(code) => self.test_code(&operands[0], Version::generic(code)),
            Project(_, index) => {
                self.read(operands, Fact::Any, offset(OBJECT_TAG, 1 + index as usize))
            }
            GetTail => self.read(operands, Fact::List, offset(CELL_TAG, TAIL)),
            SetTail => self.overwrite(operands, offset(CELL_TAG, TAIL)),
            Capture(index) => {
                let tag = if self.function.closures.arity == 0 { THUNK_TAG } else { OBJECT_TAG };
                self.read(
                    operands,
                    Fact::Any,
                    offset(tag, closure::FIRST_CAPTURE + index as usize),
                );
            }
            SetCapture(index) => self.set_capture(operands, index as usize),
            Code(code) => {
                let function = self.callee(&Version::generic(code));
                let address = self.ins().func_addr(types::I64, function);
                self.give_word(Fact::SMALL, address);
            }
            GetGlobal(global) => {
                let globals = self.load_context(context::GLOBALS);
                let value = self.load(types::I64, globals, 8 * global.0 as i32);
                self.give_word(Fact::Any, value);
            }
            SetGlobal(global) => {
                let value = self.words(operands)[0];
                let globals = self.load_context(context::GLOBALS);
                self.store(value, globals, 8 * global.0 as i32);
                self.give_unit();
            }
            GetScratch(index) => self.read_context(Fact::Any, context::SCRATCH + 8 * index as i32),
            SetScratch(index) => self.write_context(operands, context::SCRATCH + 8 * index as i32),
            CheckRow => self.check_row(operands),
            Element => self.element(operands),
            Apply | Compose => unreachable!("closure conversion has removed it"),
        }
    }

    fn inline_primitive(&mut self, prim: Prim, instruction: &Instruction) -> bool {
        use Op::*;
        let operands = &instruction.operands[..];
        if prim.signature().flags.float_kernel {
            return self.float_kernel(prim, operands);
        }
        let Prim::Op(op) = prim else {
            return self.inline_library(prim.signature().name, operands);
        };
        match op {
            Add | Subtract | Multiply | Divide => self.arithmetic(op, &operands[0], &operands[1]),
            Remainder | Quotient | FloorDivide | FloorModulo | BitAnd | BitOr | BitXor
            | ShiftLeft | ShiftRight => self.integer_operation(op, &operands[0], &operands[1]),
            Floor => self.round(Rounding::Down, &operands[0]),
            Trunc => self.round(Rounding::TowardZero, &operands[0]),
            Negate | Sqrt | Abs | ToFloat | RealPart | ImaginaryPart => {
                self.unary(op, &operands[0])
            }
            MakeComplex => self.make_complex(&operands[0], &operands[1]),
            Min | Max => self.extremum(op, &operands[0], &operands[1]),
            Equal => self.equality(&operands[0], &operands[1]),
            Less | LessEqual | Greater | GreaterEqual => self.order(op, &operands[0], &operands[1]),
            Not | Condition | Cons | Head | Tail | CharCode => self.checked(op, instruction),
            IsInt | IsNumber | IsString | IsList | IsCell | IsDict | IsFunction | IsContainer => {
                self.type_test(op, &operands[0])
            }
            TypeOf => self.type_of(&operands[0]),
            Field => self.field_of(&operands[0], &operands[1]),
            HasField => self.has_field(&operands[0], &operands[1]),
            Index if self.kinds(&operands[0]) == Kinds::STRING => {
                self.index_string(&operands[0], &operands[1])
            }
            Index => self.index(&operands[0], &operands[1]),
            VectorLength => self.vector_length(&operands[0]),
            VectorPut => self.vector_write(op, &operands[0], &operands[1], &operands[2]),
            VectorSet => self.vector_write(op, &operands[2], &operands[0], &operands[1]),
            VectorShare => self.vector_share(&operands[0]),
            RefNew | RefGet | RefSet | GetPurity | SetPurity => self.state_access(op, instruction),
            _ => false,
        }
    }

    fn read(&mut self, object: &[Atom], fact: Fact, offset: i32) {
        let object = self.words(object)[0];
        let value = self.load(types::I64, object, offset);
        self.give_word(fact, value);
    }

    fn overwrite(&mut self, object_and_value: &[Atom], offset: i32) {
        let words = self.words(object_and_value);
        let fact = self.fact(&object_and_value[1]);
        if fact.may_move() || fact.is_unboxed() {
            self.write(words[1], words[0], offset);
        } else {
            self.store(words[1], words[0], offset);
        }
        self.give_unit();
    }

    fn read_context(&mut self, fact: Fact, field: i32) {
        let value = self.load_context(field);
        self.give_word(fact, value);
    }

    fn write_context(&mut self, value: &[Atom], field: i32) {
        let value = self.words(value)[0];
        self.store_context(value, field);
        self.give_unit();
    }

    /// The object may be a closure or a thunk, whose tags differ.
    fn set_capture(&mut self, operands: &[Atom], index: usize) {
        let words = self.words(operands);
        let address = self.ins().band_imm_s(words[0], !(gobba_abi::word::TAG_MASK as i64));
        self.write(words[1], address, offset(0, closure::FIRST_CAPTURE + index));
        self.give_unit();
    }

    /// Compares the class of a value with `class`. What is no object gives false.
    pub fn test_class(&mut self, atom: &Atom, condition: IntCC, class: Class) {
        match self.fact(atom) {
            Fact::Object(known) if condition == IntCC::Equal => self.give_bool(known == class),
            Fact::Object(known) => self.give_bool(known > class),
            Fact::Any => {
                let (word, other) = (self.word(atom), self.fork());
                let mark = self.require_object(word, Otherwise::Goto(other.block));
                let flag = self.compare_mark(condition, mark, class);
                self.give_flag(flag);
                self.resume(other);
                self.give_bool(false);
            }
            _ => self.give_bool(false),
        }
    }

    fn test_code(&mut self, atom: &Atom, code: Version) {
        let (word, other) = (self.words(std::slice::from_ref(atom))[0], self.fork());
        let mark = self.require_object(word, Otherwise::Goto(other.block));
        let is_function =
            self.compare_mark(IntCC::UnsignedGreaterThan, mark, Class::FIRST_FUNCTION);
        self.require(is_function, Otherwise::Goto(other.block));
        let (found, function) = (self.load_field(word, closure::CODE), self.callee(&code));
        let wanted = self.ins().func_addr(types::I64, function);
        let flag = self.ins().icmp(IntCC::Equal, found, wanted);
        self.give_flag(flag);
        self.resume(other);
        self.give_bool(false);
    }

    /// Operations that fail unless their last operand has a certain tag.
    fn checked(&mut self, op: Op, instruction: &Instruction) -> bool {
        let subject = &instruction.operands[instruction.operands.len() - 1];
        let needed = match op {
            Op::Not | Op::Condition => Fact::BOOL,
            Op::Cons => Fact::List,
            Op::CharCode => Fact::Char,
            _ => Fact::Cell,
        };
        match self.fact(subject).decides(needed) {
            Some(false) => return false,
            Some(true) => {}
            None => {
                // The head has no bearing on whether `cons` fails, or on its message.
                let word = self.word(subject);
                let failure = self.failure(op, &vec![word; instruction.operands.len()]);
                self.guard(subject, needed, failure);
            }
        }
        match (op, self.fact(subject)) {
            (Op::Not, Fact::Bool(Some(known))) => self.give_bool(!known),
            (Op::Not, _) => {
                let flag = self.flag(subject);
                let negated = self.ins().icmp_imm_u(IntCC::Equal, flag, 0);
                self.give_flag(negated);
            }
            (Op::Condition, _) => self.give_copy(subject),
            (Op::Cons, _) => self.make_objects(std::slice::from_ref(instruction)),
            (Op::Head, _) => self.read(&instruction.operands, Fact::Any, offset(CELL_TAG, HEAD)),
            (Op::Tail, _) => self.read(&instruction.operands, Fact::List, offset(CELL_TAG, TAIL)),
            _ => {
                let word = self.word(subject);
                let code = self.ins().ushr_imm_u(word, 8);
                let code = self.tag(code);
                self.give_word(Fact::Small(Range { low: 0, high: char::MAX as i64 }), code);
            }
        }
        true
    }

    fn state_access(&mut self, op: Op, instruction: &Instruction) -> bool {
        let operands = &instruction.operands[..];
        let cell = Fact::Object(Class::REF);
        match op {
            Op::GetPurity => self.read_context(Fact::SMALL, context::PURITY),
            Op::SetPurity => self.write_context(operands, context::PURITY),
            Op::RefNew => self.make_objects(std::slice::from_ref(instruction)),
            _ if self.fact(&operands[0]).decides(cell) == Some(false) => return false,
            _ => {
                self.guard(&operands[0], cell, Otherwise::Bail);
                match op {
                    Op::RefGet => self.read(operands, Fact::Any, offset(OBJECT_TAG, 1)),
                    _ => self.overwrite(operands, offset(OBJECT_TAG, 1)),
                }
            }
        }
        true
    }

    fn inline_library(&mut self, name: &str, operands: &[Atom]) -> bool {
        match name {
            "require_impure" => self.with_fallback(|this, otherwise| {
                let purity = this.load_context(context::PURITY);
                let impure = (gobba_abi::context::Purity::Impure as i64) << 1;
                let is_allowed = this.ins().icmp_imm_s(IntCC::Equal, purity, impure);
                this.require(is_allowed, otherwise);
                this.give_unit();
            }),
            "vector_start" => return self.vector_start(&operands[0], &operands[1]),
            "ceil" => return self.round(Rounding::Up, &operands[0]),
            "round" => return self.round(Rounding::Nearest, &operands[0]),
            "is_nan" => return self.test_nan(&operands[0]),
            "conjugate" => return self.conjugate(&operands[0]),
            "char_of_code" => return self.char_of_code(&operands[0]),
            "char_to_upper" => return self.change_case(&operands[0], (b'a', b'z')),
            "char_to_lower" => return self.change_case(&operands[0], (b'A', b'Z')),
            "vector_own" => return self.vector_own(&operands[0]),
            "string_length" => return self.string_length(&operands[0]),
            "char_is_alpha" => return self.char_test(&operands[0], [(b'A', b'Z'), (b'a', b'z')]),
            "char_is_space" => return self.char_test(&operands[0], [(b'\t', b'\r'), (b' ', b' ')]),
            "vector_size" if self.kinds(&operands[0]).contains(Kinds::SMALL) => {
                self.small(&operands[0], Otherwise::Bail);
                self.require_range(&operands[0], Range { low: 0, high: 1 << 24 }, Otherwise::Bail);
                self.give_copy(&operands[0]);
            }
            _ => return false,
        }
        true
    }
}
