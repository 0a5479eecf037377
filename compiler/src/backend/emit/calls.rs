//! Calls of compiled functions, closures, thunks and primitives.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, SigRef, Value, types};
use cranelift_codegen::isa::CallConv;
use gobba_abi::context::Routine;
use gobba_abi::object::{Class, closure};
use gobba_abi::word::THUNK_TAG;

use super::facts::Fact;
use super::guards::Otherwise;
use super::machine::{context, offset};
use super::state::{Held, Place, State};
use super::{Emitter, Track};
use crate::backend::symbols::{self, Import, Passing, Version};
use crate::ir::instruction::{Atom, FunctionId, Instruction, Operation};
use crate::ir::{Op, Prim};
use crate::predict::{Kinds, Prediction};

impl Emitter<'_, '_> {
    /// The version of `callee` that suits these arguments.
    fn version_for(&self, callee: FunctionId, args: &[Atom]) -> Version {
        let choose = |(&param, arg): (_, &Atom)| {
            let prediction = self.predictions.of(param);
            match self.fact(arg) {
                Fact::Any
                    if arg.var().is_some()
                        && prediction.is_computed_with
                        && prediction.kinds.intersects(Kinds::SCALAR) =>
                {
                    Fact::expected(Prediction { kinds: self.kinds(arg), ..prediction }).passing()
                }
                fact if prediction.is_computed_with && fact.passing() != Passing::List => {
                    fact.passing()
                }
                Fact::Any | Fact::List | Fact::Cell
                    if Fact::expected(prediction) == Fact::List
                        && self.kinds(arg).contains(Kinds::LIST) =>
                {
                    Passing::List
                }
                _ => Passing::Word,
            }
        };
        let params = self.unit.program[callee].params();
        let version = Version::new(callee, params.iter().zip(args).map(choose).collect());
        let is_usable = self.track == Track::Fast && self.unit.symbols.has_room_for(&version);
        if is_usable { version } else { Version::generic(callee) }
    }

    fn arguments(&mut self, version: &Version, atoms: &[Atom]) -> Vec<Value> {
        let indexed =
            || atoms.iter().enumerate().map(|(index, atom)| (version.passing(index), atom));
        for (passing, atom) in indexed() {
            self.guard(atom, Fact::of_passing(passing), Otherwise::Bail);
        }
        let boxed: Vec<_> =
            indexed().filter(|arg| arg.0.is_word()).map(|arg| arg.1.clone()).collect();
        let mut words = self.words(&boxed).into_iter();
        let mut args = Vec::new();
        for (passing, atom) in indexed() {
            if passing.is_word() {
                args.extend(words.next());
            } else {
                self.pass(atom, passing, &mut args);
            }
        }
        args
    }

    /// Leaves the operands that the present instruction uses last out of its safepoint.
    pub fn release_operands(&mut self) {
        self.state.forget(&self.frame.liveness.deaths[self.position.0][self.position.1]);
    }

    fn word_signature(&mut self, count: usize) -> SigRef {
        let signature = symbols::signature(CallConv::Tail, &vec![types::I64; count], &[types::I64]);
        self.cursor.func.import_signature(signature)
    }

    pub fn call(&mut self, callee: FunctionId, atoms: &[Atom]) {
        let version = self.version_for(callee, atoms);
        let (args, function) = (self.arguments(&version, atoms), self.callee(&version));
        self.release_operands();
        self.spill();
        let call = self.ins().call(function, &args);
        self.note_safepoint(call, None);
        self.give_word(Fact::Any, self.result_of(call));
    }

    pub fn call_closure(&mut self, atoms: &[Atom]) {
        let (args, signature) = (self.words(atoms), self.word_signature(atoms.len()));
        self.release_operands();
        self.spill();
        let code = self.load_field(args[0], closure::CODE);
        let call = self.ins().call_indirect(signature, code, &args);
        self.note_safepoint(call, None);
        self.give_word(Fact::Any, self.result_of(call));
    }

    pub fn tail_call(&mut self, call: &Instruction) {
        self.site = call.site;
        if let Operation::Call(callee) = call.operation {
            let version = self.version_for(callee, &call.operands);
            let (args, function) =
                (self.arguments(&version, &call.operands), self.callee(&version));
            self.ins().return_call(function, &args);
        } else {
            let (args, signature) =
                (self.words(&call.operands), self.word_signature(call.operands.len()));
            let code = self.load_field(args[0], closure::CODE);
            self.ins().return_call_indirect(signature, code, &args);
        }
    }

    /// In the generic version of a function that has a typed one, hands over to that whenever the
    /// arguments fit, so that the fast track is emitted once. Gives whether it did so.
    pub fn dispatch(&mut self, function: FunctionId) -> bool {
        let is_live = |param: &&_| self.frame.liveness.live[0].binary_search(param).is_ok();
        let atom = |param| Some(param).filter(is_live).map_or(Atom::UNIT, |&param| param.into());
        let atoms: Vec<_> = self.function.params().iter().map(atom).collect();
        let version = self.version_for(function, &atoms);
        if version.params.is_empty() || !self.unit.symbols.is_called_directly(function) {
            return false;
        }
        let (args, function) = (self.arguments(&version, &atoms), self.callee(&version));
        self.ins().return_call(function, &args);
        true
    }

    /// Calls the runtime's full version of a primitive.
    pub fn call_primitive(&mut self, prim: Prim, mut args: Vec<Value>) -> Value {
        let flags = prim.signature().flags;
        let is_cold = self.cursor.func.layout.is_cold(self.state.block);
        if is_cold && self.state.has_unboxed() {
            // An ordinary call here would keep the floats of the usual path on the stack.
            args.insert(0, self.primitive_address(prim));
            self.call_preserving(Routine::CallPreserving, &args);
            return self.load_context(context::RESULT);
        }
        self.spill();
        let call = if flags.fails || flags.allocates || flags.effect {
            args.insert(0, self.primitive_address(prim));
            let call = self.call_import(Import::Routine(Routine::Call), &args);
            self.note_safepoint(call, None);
            call
        } else {
            args.insert(0, self.context());
            self.call_import(Import::Primitive(prim), &args)
        };
        self.result_of(call)
    }

    /// Completes the present instruction, a primitive, by calling the runtime.
    pub fn give_from_runtime(&mut self) {
        let instruction = self.instruction().clone();
        let Operation::Prim(prim) = instruction.operation else { unreachable!("only a primitive") };
        let (callee, operands) = self.runtime_call(prim, &instruction);
        let args = self.words(&operands);
        self.release_operands();
        let result = self.call_primitive(callee, args);
        if instruction.operation.never_returns() {
            return self.trap();
        }
        self.give_word(Fact::of_result(prim.signature().result), result);
    }

    /// Lets `short_cut` complete the present primitive. If it fails a test, the runtime does.
    pub fn with_fallback(&mut self, short_cut: impl FnOnce(&mut Self, Otherwise)) {
        let slow = self.cold_fork();
        short_cut(self, Otherwise::Goto(slow.block));
        self.resume(slow);
        self.give_from_runtime();
    }

    /// A block that reports the failure of `op`, for operands on which it is certain to fail.
    pub fn failure(&mut self, op: Op, words: &[Value]) -> Otherwise {
        let (here, bail) = (self.state.clone(), self.bail);
        let block = self.cold_block();
        self.resume(State::new(block, Vec::new()));
        self.call_primitive(op.into(), words.to_vec());
        self.trap();
        self.resume(here);
        self.bail = bail;
        Otherwise::Goto(block)
    }

    pub fn catch(&mut self, body: &[Atom]) {
        let args = self.words(body);
        self.release_operands();
        self.spill();
        let call = self.call_import(Import::Routine(Routine::Catch), &args);
        self.note_safepoint(call, None);
        self.give_word(Fact::Any, self.result_of(call));
    }

    pub fn force(&mut self, atom: &Atom) {
        let (Atom::Var(var), Fact::Any) = (atom, self.fact(atom)) else {
            return self.give_copy(atom);
        };
        let mut word = self.word(atom);
        let plain = self.fork();
        let is_thunk = self.has_tag(word, THUNK_TAG);
        self.require(is_thunk, Otherwise::Goto(plain.block));
        let (header_offset, value_offset) =
            (offset(THUNK_TAG, 0), offset(THUNK_TAG, closure::CODE));
        let (mut mark, mut unforced) = self.give_if_forced(word);

        self.resume(plain);
        self.give_word(Fact::Any, word);

        if self.unit.settings.interruptible {
            // A parallel worker may not write its caller's thunks, so it forces copies of them.
            self.resume(unforced);
            let own = Prim::named("own_thunk").expect("the table has it");
            word = self.call_primitive(own, vec![word]);
            let place = Place::Word(word);
            self.state.set(Held { var: *var, fact: Fact::Any, place, saved: false });
            (mark, unforced) = self.give_if_forced(word);
        }
        self.resume(unforced);
        let circular = self.failure(Op::FailForce, &[word]);
        let is_pending = self.compare_mark(IntCC::Equal, mark, Class::PENDING_THUNK);
        self.require(is_pending, circular);
        let running = self.ins().iconst(types::I32, i64::from(Class::RUNNING_THUNK.mark()));
        self.store(running, word, header_offset);
        let others = self.frame.liveness.deaths[self.position.0][self.position.1]
            .iter()
            .filter(|dead| *dead != var);
        self.state.forget(&others.copied().collect::<Vec<_>>());
        self.spill();
        let (code, signature) = (self.load(types::I64, word, value_offset), self.word_signature(1));
        let call = self.ins().call_indirect(signature, code, &[word]);
        self.note_safepoint(call, Some(*var));
        let (value, thunk) = (self.result_of(call), self.word(atom));
        let header = self.int(Class::FORCED_THUNK.header(1) as i64);
        self.store(header, thunk, header_offset);
        self.write(value, thunk, value_offset);
        self.give_word(Fact::Any, value);
    }

    /// Gives the low half of the thunk's header, and the state in which it is not yet forced.
    fn give_if_forced(&mut self, thunk: Value) -> (Value, State) {
        let mark = self.load(types::I32, thunk, offset(THUNK_TAG, 0));
        let unforced = self.fork();
        let is_forced = self.compare_mark(IntCC::Equal, mark, Class::FORCED_THUNK);
        self.require(is_forced, Otherwise::Goto(unforced.block));
        let value = self.load(types::I64, thunk, offset(THUNK_TAG, closure::CODE));
        self.give_word(Fact::Any, value);
        (mark, unforced)
    }

    /// Completes the present instruction with one of its operands.
    pub fn give_copy(&mut self, atom: &Atom) {
        match self.fact(atom) {
            fact if fact.is_unboxed() && self.track == Track::Generic => {
                let word = self.word(atom);
                self.give_word(Fact::Any, word);
            }
            fact => {
                let place = self.place(atom);
                self.give(fact, place);
            }
        }
    }
}
