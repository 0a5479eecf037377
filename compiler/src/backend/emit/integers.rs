//! Arithmetic on small ints, in their tagged form. An overflow bails out, unless the operands' ranges
//! rule it out.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Emitter;
use super::facts::{Fact, Range};
use super::guards::Otherwise;
use crate::ir::instruction::Atom;
use crate::ir::{Constant, Op};
use crate::predict::Kinds;

/// The range of `a op b`, and whether it can overflow.
fn result_range(a: Range, b: Range, op: impl Fn(i128, i128) -> i128) -> (Range, bool) {
    let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
    Range::spanning(corners.map(|(x, y)| op(x.into(), y.into())))
}

impl Emitter<'_, '_> {
    /// The words of two small ints, with one test for both where neither is known.
    pub fn two_smalls(&mut self, a: &Atom, b: &Atom, otherwise: Otherwise) -> (Value, Value) {
        if a != b && self.fact(a) == Fact::Any && self.fact(b) == Fact::Any {
            let (otherwise, x, y) = (self.settle(otherwise), self.word(a), self.word(b));
            let either = self.ins().bor(x, y);
            let are_small = self.test_tag(either, Fact::SMALL);
            self.require(are_small, otherwise);
            self.learn(a, Fact::SMALL);
            self.learn(b, Fact::SMALL);
        }
        (self.small(a, otherwise), self.small(b, otherwise))
    }

    pub fn int_arithmetic(&mut self, op: Op, a: &Atom, b: &Atom, otherwise: Otherwise) {
        let (x, y) = self.two_smalls(a, b, otherwise);
        let (ra, rb) = (self.range(a), self.range(b));
        match op {
            Op::Add if ra.low >= 0 || ra.high <= 0 => self.add(Op::Add, (y, rb), (x, ra)),
            Op::Add | Op::Subtract => self.add(op, (x, ra), (y, rb)),
            Op::Multiply if a.var().is_none() => self.multiply((y, rb), (x, ra)),
            Op::Multiply => self.multiply((x, ra), (y, rb)),
            _ => self.divide(a, b),
        }
    }

    fn add(&mut self, op: Op, a: (Value, Range), b: (Value, Range)) {
        let (sum, range) = self.checked_sum(op, a, b);
        self.give_word(Fact::Small(range), sum);
    }

    /// A sum or a difference of small ints. An overflow bails out.
    pub fn checked_sum(
        &mut self,
        op: Op,
        (x, ra): (Value, Range),
        (y, rb): (Value, Range),
    ) -> (Value, Range) {
        let adds = op == Op::Add;
        let (range, may_overflow) = result_range(ra, rb, |x, y| if adds { x + y } else { x - y });
        let sign_is_known = rb.low >= 0 || rb.high <= 0;
        let result = if may_overflow && !sign_is_known {
            let (result, overflows) =
                if adds { self.ins().sadd_overflow(x, y) } else { self.ins().ssub_overflow(x, y) };
            self.reject(overflows, Otherwise::Bail);
            result
        } else {
            let result = if adds { self.ins().iadd(x, y) } else { self.ins().isub(x, y) };
            if may_overflow {
                // Cranelift cannot branch on the overflow flag directly, so a comparison is cheaper.
                let wrong_way = if adds == (rb.low >= 0) {
                    IntCC::SignedLessThan
                } else {
                    IntCC::SignedGreaterThan
                };
                let overflows = self.ins().icmp(wrong_way, result, x);
                self.reject(overflows, Otherwise::Bail);
            }
            result
        };
        (result, range)
    }

    fn multiply(&mut self, (x, ra): (Value, Range), (y, rb): (Value, Range)) {
        let (range, may_overflow) = result_range(ra, rb, |x, y| x * y);
        let factor = self.untag(y);
        let result = if may_overflow {
            let (result, overflows) = self.ins().smul_overflow(x, factor);
            self.reject(overflows, Otherwise::Bail);
            result
        } else {
            self.ins().imul(x, factor)
        };
        self.give_word(Fact::Small(range), result);
    }

    /// Gives the two words, after leaving a zero divisor to the generic track.
    fn division_operands(&mut self, a: &Atom, b: &Atom) -> (Value, Value) {
        let (x, y) = (self.word(a), self.word(b));
        if self.range(b).contains(0) {
            self.require(y, Otherwise::Bail);
        }
        (x, y)
    }

    fn quotient(&mut self, a: &Atom, b: &Atom) -> (Value, Range) {
        let negatable = Range { low: -Range::FULL.high, ..Range::FULL };
        if self.range(b).contains(-1) {
            self.require_range(a, negatable, Otherwise::Bail);
        }
        let (x, y) = self.division_operands(a, b);
        let (ra, rb) = (self.range(a), self.range(b));
        if ra.low >= 0 && rb.low >= 0 {
            return (self.ins().udiv(x, y), Range { low: 0, high: ra.high / rb.low.max(1) });
        }
        let bound = i128::from(ra.magnitude() / rb.low.max(1));
        (self.ins().sdiv(x, y), Range::spanning([-bound, bound]).0)
    }

    /// `/`: an int if it is exact, else a float.
    fn divide(&mut self, a: &Atom, b: &Atom) {
        let (quotient, range) = self.quotient(a, b);
        let (x, y) = (self.word(a), self.word(b));
        let (is_exact, result) = match b.constant() {
            Some(&Constant::Small(divisor @ 1..)) if divisor.count_ones() == 1 => {
                let places = i64::from(divisor.trailing_zeros());
                (self.has_bits(x, (divisor as u64) * 2 - 1, 0), self.ins().sshr_imm_u(x, places))
            }
            _ => {
                let product = self.ins().imul(quotient, y);
                (self.ins().icmp(IntCC::Equal, product, x), self.tag(quotient))
            }
        };
        let inexact = self.fork();
        self.require(is_exact, Otherwise::Goto(inexact.block));
        self.give_word(Fact::Small(range), result);

        self.resume(inexact);
        self.require_range(a, Range::EXACT, Otherwise::Bail);
        self.require_range(b, Range::EXACT, Otherwise::Bail);
        let (x, y) = (self.int_to_float(x), self.int_to_float(y));
        self.give_quotient(x, y, b);
    }

    fn remainder(&mut self, a: &Atom, b: &Atom) -> (Value, Range) {
        let (x, y) = self.division_operands(a, b);
        let (ra, rb) = (self.range(a), self.range(b));
        let bound = (rb.magnitude() - 1).max(0);
        let range = Range { low: ra.low.clamp(-bound, 0), high: ra.high.clamp(0, bound) };
        let is_natural = ra.low >= 0 && rb.low >= 0;
        (if is_natural { self.ins().urem(x, y) } else { self.ins().srem(x, y) }, range)
    }

    /// The operations that have a short cut for ints alone.
    pub fn integer_operation(&mut self, op: Op, a: &Atom, b: &Atom) -> bool {
        let (kinds_a, kinds_b) = (self.kinds(a), self.kinds(b));
        if !(kinds_a & kinds_b).contains(Kinds::SMALL) {
            return false;
        }
        let emit = |this: &mut Self, otherwise| {
            this.two_smalls(a, b, otherwise);
            let (result, range) = this.on_smalls(op, a, b);
            this.give_word(Fact::Small(range), result);
        };
        if (kinds_a | kinds_b).contains(Kinds::FLOAT)
            && matches!(op, Op::Remainder | Op::FloorModulo)
        {
            self.with_fallback(emit);
        } else {
            emit(self, Otherwise::Bail);
        }
        true
    }

    fn on_smalls(&mut self, op: Op, a: &Atom, b: &Atom) -> (Value, Range) {
        let (x, y) = (self.word(a), self.word(b));
        let (ra, rb) = (self.range(a), self.range(b));
        match op {
            Op::Remainder => self.remainder(a, b),
            Op::Quotient => {
                let (quotient, range) = self.quotient(a, b);
                (self.tag(quotient), range)
            }
            Op::FloorDivide | Op::FloorModulo => self.floored(op, a, b),
            Op::BitAnd => {
                let bound = [ra, rb].iter().filter(|r| r.low >= 0).map(|r| r.high).min();
                (self.ins().band(x, y), bound.map_or(Range::FULL, |high| Range { low: 0, high }))
            }
            Op::BitOr | Op::BitXor => {
                let high =
                    ((ra.high.max(rb.high).max(0) as u64 + 1).next_power_of_two() - 1) as i64;
                let range =
                    if ra.low.min(rb.low) >= 0 { Range { low: 0, high } } else { Range::FULL };
                (if op == Op::BitOr { self.ins().bor(x, y) } else { self.ins().bxor(x, y) }, range)
            }
            _ => self.shift(op, a, b),
        }
    }

    fn floored(&mut self, op: Op, a: &Atom, b: &Atom) -> (Value, Range) {
        let (ra, rb) = (self.range(a), self.range(b));
        let (result, range) = match op {
            Op::FloorModulo => self.remainder(a, b),
            _ => {
                let (quotient, range) = self.quotient(a, b);
                (self.tag(quotient), range)
            }
        };
        if ra.low >= 0 && rb.low >= 0 {
            return (result, range);
        }
        let (x, y) = (self.word(a), self.word(b));
        let remainder = match op {
            Op::FloorModulo => result,
            _ => {
                let quotient = self.untag(result);
                let product = self.ins().imul(quotient, y);
                self.ins().isub(x, product)
            }
        };
        // All ones when there is a remainder whose sign is not the divisor's.
        let mut signs = remainder;
        if rb.low < 0 {
            let (differences, zero) = (self.ins().bxor(remainder, y), self.int(0));
            signs = self.ins().select(remainder, differences, zero);
        }
        let mask = self.ins().sshr_imm_u(signs, 63);
        let (correction, range) = match op {
            Op::FloorModulo => {
                (self.ins().band(mask, y), Range { low: rb.low.min(0), high: (rb.high - 1).max(0) })
            }
            _ => {
                (self.tag(mask), Range::spanning([i128::from(range.low) - 1, range.high.into()]).0)
            }
        };
        (self.ins().iadd(result, correction), range)
    }

    fn shift(&mut self, op: Op, count: &Atom, a: &Atom) -> (Value, Range) {
        self.require_range(count, Range { low: 0, high: 62 }, Otherwise::Bail);
        let (word, x, ra) = (self.word(count), self.word(a), self.range(a));
        let places = self.untag(word);
        let counts = match count.constant() {
            Some(&Constant::Small(n)) if (0..=62).contains(&n) => Range { low: n, high: n },
            _ => Range { low: 0, high: 62 },
        };
        if op == Op::ShiftRight {
            let shifted = self.ins().sshr(x, places);
            return (self.ins().band_imm_s(shifted, -2), result_range(ra, counts, |x, n| x >> n).0);
        }
        let (range, may_overflow) = result_range(ra, counts, |x, n| x << n);
        let shifted = self.ins().ishl(x, places);
        if may_overflow {
            let back = self.ins().sshr(shifted, places);
            let is_kept = self.ins().icmp(IntCC::Equal, back, x);
            self.require(is_kept, Otherwise::Bail);
        }
        (shifted, range)
    }
}
