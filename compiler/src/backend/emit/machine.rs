//! Small conveniences over Cranelift: blocks, memory, symbols.

use std::mem::offset_of;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::EntityRef;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    Block, BlockArg, FuncRef, GlobalValueData, InsertBuilder, InstBuilder, MemFlagsData, TrapCode,
    Type, Value, types,
};
use gobba_abi::context::ContextHead;
use gobba_abi::word::{OBJECT_TAG, TAG_MASK};

use super::{Emitter, Track};
use crate::backend::Result;
use crate::backend::blob::Word;
use crate::backend::symbols::{Import, Version};
use crate::ir::Prim;
use crate::ir::instruction::Atom;

/// The byte offsets of the context's fields.
pub mod context {
    use super::{ContextHead, offset_of};

    pub const HEAP_NEXT: i32 = offset_of!(ContextHead, heap_next) as i32;
    pub const HEAP_LIMIT: i32 = offset_of!(ContextHead, heap_limit) as i32;
    pub const YOUNG_START: i32 = offset_of!(ContextHead, young_start) as i32;
    pub const YOUNG_SIZE: i32 = offset_of!(ContextHead, young_size) as i32;
    pub const STACK_LIMIT: i32 = offset_of!(ContextHead, stack_limit) as i32;
    pub const GLOBALS: i32 = offset_of!(ContextHead, globals) as i32;
    pub const PURITY: i32 = offset_of!(ContextHead, purity) as i32;
    pub const RESULT: i32 = offset_of!(ContextHead, result) as i32;
    pub const SCRATCH: i32 = offset_of!(ContextHead, scratch) as i32;
}

/// The byte offset of word `index` from a pointer that has `tag`.
pub fn offset(tag: u64, index: usize) -> i32 {
    8 * index as i32 - tag as i32
}

pub fn block_args(values: &[Value]) -> Vec<BlockArg> {
    values.iter().map(|&value| value.into()).collect()
}

impl<'u> Emitter<'u, '_> {
    pub fn ins(&mut self) -> InsertBuilder<'_, &mut FuncCursor<'u>> {
        self.cursor.ins()
    }

    pub fn int(&mut self, bits: i64) -> Value {
        self.ins().iconst(types::I64, bits)
    }

    pub fn load(&mut self, ty: Type, base: Value, offset: i32) -> Value {
        self.ins().load(ty, MemFlagsData::trusted(), base, offset)
    }

    pub fn store(&mut self, value: Value, base: Value, offset: i32) {
        self.ins().store(MemFlagsData::trusted(), value, base, offset);
    }

    /// Word `index` of an object with a header.
    pub fn load_field(&mut self, object: Value, index: usize) -> Value {
        self.load(types::I64, object, offset(OBJECT_TAG, index))
    }

    /// The low half of an object's header.
    pub fn load_mark(&mut self, object: Value) -> Value {
        self.load(types::I32, object, offset(OBJECT_TAG, 0))
    }

    pub fn context(&mut self) -> Value {
        self.ins().get_pinned_reg(types::I64)
    }

    pub fn load_context(&mut self, field: i32) -> Value {
        let context = self.context();
        self.load(types::I64, context, field)
    }

    pub fn store_context(&mut self, value: Value, field: i32) {
        let context = self.context();
        self.store(value, context, field);
    }

    /// Whether the bits of `word` under `mask` are `bits`.
    pub fn has_bits(&mut self, word: Value, mask: u64, bits: u64) -> Value {
        // Subtracting first lets one `test` do the rest, and leaves `word` in its register.
        let is_low_mask = mask.wrapping_add(1).is_power_of_two();
        let (word, bits) = match bits {
            1.. if is_low_mask => (self.ins().iadd_imm_s(word, -(bits as i64)), 0),
            _ => (word, bits),
        };
        let masked = self.ins().band_imm_s(word, mask as i64);
        self.ins().icmp_imm_s(IntCC::Equal, masked, bits as i64)
    }

    pub fn has_tag(&mut self, word: Value, tag: u64) -> Value {
        self.has_bits(word, TAG_MASK, tag)
    }

    pub fn untag(&mut self, small: Value) -> Value {
        self.ins().sshr_imm_u(small, 1)
    }

    pub fn tag(&mut self, int: Value) -> Value {
        self.ins().ishl_imm_u(int, 1)
    }

    /// A block that is as cold as the present one.
    pub fn new_block(&mut self) -> Block {
        let is_cold = self.cursor.func.layout.is_cold(self.state.block);
        self.make_block(is_cold)
    }

    pub fn cold_block(&mut self) -> Block {
        self.make_block(true)
    }

    pub fn make_block(&mut self, is_cold: bool) -> Block {
        let block = self.cursor.func.dfg.make_block();
        self.cursor.func.layout.append_block(block);
        if is_cold || self.track == Track::Generic {
            self.cursor.func.layout.set_cold(block);
        }
        block
    }

    pub fn switch_to(&mut self, block: Block) {
        self.state.block = block;
        self.cursor.goto_bottom(block);
    }

    pub fn jump_with(&mut self, block: Block, values: &[Value]) {
        self.ins().jump(block, &block_args(values));
    }

    pub fn trap(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    fn or_note<T>(&mut self, result: Result<T>, placeholder: T) -> T {
        result.unwrap_or_else(|error| {
            self.error.get_or_insert(error);
            placeholder
        })
    }

    pub fn import(&mut self, import: Import, operand_count: usize) -> FuncRef {
        if let Some(&reference) = self.imports.get(&(import, operand_count)) {
            return reference;
        }
        let reference = self.unit.symbols.import(import, operand_count, self.cursor.func);
        let reference = self.or_note(reference, FuncRef::new(0));
        self.imports.insert((import, operand_count), reference);
        reference
    }

    pub fn callee(&mut self, version: &Version) -> FuncRef {
        let reference = self.unit.symbols.version(version).map(|id| {
            let module = &mut *self.unit.symbols.module;
            *self
                .callees
                .entry(id)
                .or_insert_with(|| module.declare_func_in_func(id, self.cursor.func))
        });
        self.or_note(reference, FuncRef::new(0))
    }

    pub fn static_word(&mut self, atom: &Atom) -> Value {
        let word = self.unit.statics.word(atom, self.unit.symbols);
        let word = self.or_note(word, Word::Bits(0));
        self.materialise(word)
    }

    /// It is read from memory, since Cranelift would lift a constant out of a cold block in a loop, and
    /// keep it in a register or a slot from the function's entry on.
    pub fn primitive_address(&mut self, prim: Prim) -> Value {
        let offset = self.unit.statics.primitive(prim, self.unit.symbols);
        let offset = self.or_note(offset, 0);
        let statics = self.materialise(Word::Data(self.unit.statics.blob.id, 0));
        self.load(types::I64, statics, offset as i32)
    }

    pub fn materialise(&mut self, word: Word) -> Value {
        match word {
            Word::Bits(bits) => self.int(bits as i64),
            Word::Data(id, offset) => {
                let (module, function) = (&*self.unit.symbols.module, &mut *self.cursor.func);
                let data = *self.data.entry((id, offset)).or_insert_with(|| {
                    let data = module.declare_data_in_func(id, function);
                    if let GlobalValueData::Symbol { offset: addend, .. } =
                        &mut function.global_values[data]
                    {
                        *addend = (offset as i64).into();
                    }
                    data
                });
                self.ins().symbol_value(types::I64, data)
            }
            Word::Code(id) => {
                let function = self.unit.symbols.module.declare_func_in_func(id, self.cursor.func);
                self.ins().func_addr(types::I64, function)
            }
        }
    }
}
