//! Short cuts for ASCII text. Anything else is left to the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use gobba_abi::object::{Class, string};
use gobba_abi::word::{CHAR_BYTE, IMMEDIATE_TAG, MAX_SHORT_STRING, OBJECT_TAG, SHORT_STRING_MASK};

use super::Emitter;
use super::facts::{Fact, Range};
use super::guards::Otherwise;
use super::machine::offset;
use crate::ir::instruction::Atom;
use crate::predict::Kinds;

/// The top bit of each byte of a short string's text.
const NON_ASCII_BITS: u64 = 0x8080_8080_8080_8000;
const BELOW_SURROGATES: Range = Range { low: 0, high: 0xd7ff };

impl Emitter<'_, '_> {
    /// Runs `short` with the word and length of a short ASCII string, and `long` with the word and
    /// mark of a longer string of any kind. Lengths are small ints.
    fn on_string(
        &mut self,
        text: &Atom,
        short: impl FnOnce(&mut Self, Value, Value, Otherwise),
        long: impl FnOnce(&mut Self, Value, Value, Otherwise),
    ) {
        let word = self.word(text);
        self.with_fallback(|this, otherwise| {
            let immediate = this.fork();
            let mark = this.require_object(word, Otherwise::Goto(immediate.block));
            let [is_flat, is_view] = [Class::STRING, Class::STRING_VIEW]
                .map(|class| this.compare_mark(IntCC::Equal, mark, class));
            let is_string = this.ins().bor(is_flat, is_view);
            this.require(is_string, otherwise);
            long(this, word, mark, otherwise);

            this.resume(immediate);
            let is_ascii = this.has_bits(word, SHORT_STRING_MASK | NON_ASCII_BITS, IMMEDIATE_TAG);
            this.require(is_ascii, otherwise);
            let shifted = this.ins().ushr_imm_u(word, 3);
            let length = this.ins().band_imm_u(shifted, 2 * MAX_SHORT_STRING as i64);
            short(this, word, length, otherwise);
        });
    }

    pub fn string_length(&mut self, text: &Atom) -> bool {
        if !self.kinds(text).contains(Kinds::STRING) {
            return false;
        }
        let short =
            |this: &mut Self, _, length, _| this.give_word(Fact::Small(Range::LENGTH), length);
        self.on_string(text, short, |this, word, _, _| {
            let length = this.load_field(word, string::CHAR_LENGTH);
            this.give_word(Fact::Small(Range::LENGTH), length);
        });
        true
    }

    pub fn index_string(&mut self, text: &Atom, index: &Atom) -> bool {
        if !self.kinds(index).contains(Kinds::SMALL) || text == index {
            return false;
        }
        let position = |this: &mut Self, length: Value, otherwise| {
            let word = this.small(index, otherwise);
            let is_inside = this.ins().icmp(IntCC::UnsignedLessThan, word, length);
            this.require(is_inside, otherwise);
            this.untag(word)
        };

        let short = |this: &mut Self, word, length, otherwise| {
            let position = position(this, length, otherwise);
            let (bytes, bits) =
                (this.ins().ushr_imm_u(word, 8), this.ins().ishl_imm_u(position, 3));
            let shifted = this.ins().ushr(bytes, bits);
            let code = this.ins().band_imm_u(shifted, 0xff);
            this.give_char(code);
        };
        self.on_string(text, short, |this, word, mark, otherwise| {
            let [bytes, chars] =
                [string::BYTE_LENGTH, string::CHAR_LENGTH].map(|at| this.load_field(word, at));
            let is_ascii = this.ins().icmp(IntCC::Equal, bytes, chars);
            this.require(is_ascii, otherwise);
            let position = position(this, bytes, otherwise);
            let start = this.start_of_text(word, mark);
            let address = this.ins().iadd(start, position);
            let code = this.ins().uload8(types::I64, MemFlagsData::trusted(), address, 0);
            this.give_char(code);
        });
        true
    }

    fn start_of_text(&mut self, word: Value, mark: Value) -> Value {
        let (is_flat, view, done) = (
            self.compare_mark(IntCC::Equal, mark, Class::STRING),
            self.new_block(),
            self.new_block(),
        );
        self.require(is_flat, Otherwise::Goto(view));
        let inside = self.ins().iadd_imm_s(word, i64::from(offset(OBJECT_TAG, string::BYTES)));
        self.jump_with(done, &[inside]);
        self.switch_to(view);
        let outside = self.load_field(word, string::VIEW_START);
        let outside = self.untag(outside);
        self.jump_with(done, &[outside]);
        self.switch_to(done);
        self.cursor.func.dfg.append_block_param(done, types::I64)
    }

    /// With its bytes reversed and its length last, a short string orders as a number.
    pub fn order_short_strings(
        &mut self,
        condition: IntCC,
        a: &Atom,
        b: &Atom,
        otherwise: Otherwise,
    ) {
        let [x, y] = [a, b].map(|text| {
            let word = self.word(text);
            let is_short = self.has_bits(word, SHORT_STRING_MASK, IMMEDIATE_TAG);
            self.require(is_short, otherwise);
            let rotated = self.ins().rotr_imm_u(word, 8);
            self.ins().bswap(rotated)
        });
        let flag = self.ins().icmp(condition.unsigned(), x, y);
        self.give_flag(flag);
    }

    fn give_char(&mut self, code: Value) {
        let shifted = self.ins().ishl_imm_u(code, 8);
        let word = self.ins().iadd_imm_s(shifted, CHAR_BYTE as i64);
        self.give_word(Fact::Char, word);
    }

    pub fn char_of_code(&mut self, code: &Atom) -> bool {
        if !self.kinds(code).contains(Kinds::SMALL) {
            return false;
        }
        self.with_fallback(|this, otherwise| {
            this.guard(code, Fact::Small(BELOW_SURROGATES), otherwise);
            let word = this.word(code);
            let code = this.untag(word);
            this.give_char(code);
        });
        true
    }

    /// Lets `short_cut` complete a primitive, given the code of an ASCII char.
    fn on_ascii(&mut self, c: &Atom, short_cut: impl FnOnce(&mut Self, Value)) -> bool {
        if !self.kinds(c).contains(Kinds::CHAR) {
            return false;
        }
        let word = self.word(c);
        self.with_fallback(|this, otherwise| {
            let is_ascii = this.has_bits(word, !(0x7f << 8), CHAR_BYTE);
            this.require(is_ascii, otherwise);
            let code = this.ins().ushr_imm_u(word, 8);
            short_cut(this, code);
        });
        true
    }

    fn lies_in(&mut self, code: Value, (low, high): (u8, u8)) -> Value {
        let above = self.ins().iadd_imm_s(code, -i64::from(low));
        self.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, above, i64::from(high - low))
    }

    /// Gives the other case of the ASCII `letters`.
    pub fn change_case(&mut self, c: &Atom, letters: (u8, u8)) -> bool {
        self.on_ascii(c, |this, code| {
            let changes = this.lies_in(code, letters);
            let other = this.ins().bxor_imm_u(code, i64::from(b'a' ^ b'A'));
            let code = this.ins().select(changes, other, code);
            this.give_char(code);
        })
    }

    /// A test that holds of an ASCII char just when its code lies in one of two ranges.
    pub fn char_test(&mut self, c: &Atom, ranges: [(u8, u8); 2]) -> bool {
        self.on_ascii(c, |this, code| {
            let [first, second] = ranges.map(|range| this.lies_in(code, range));
            let flag = this.ins().bor(first, second);
            this.give_flag(flag);
        })
    }
}
