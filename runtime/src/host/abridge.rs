//! A value as a prompt echoes it: whole if it is short, and else with the middles left out.

use std::collections::VecDeque;

use crate::compare::number_at;
use crate::show::is_name;
use crate::vector::{self, Elements};
use crate::{Context, Value, View};

/// A value is shown whole if its text has no more bytes than this.
const WHOLE: usize = 500;
/// Once the text is this long, all that is still to come is left out.
const LONGEST: usize = 2000;
const LONGEST_INNER_STRING: usize = 60;
/// In words of 64 bits: about 10,000 digits.
const LONGEST_INT: usize = 520;
/// How many parts stay at each end of a sequence, and of a dict.
const SEQUENCE_EDGE: usize = 3;
const DICT_EDGE: usize = 10;
const DEEPEST: usize = 6;

struct Abridger<'a> {
    cx: &'a Context,
    out: String,
    depth: usize,
}

impl Context {
    pub fn show_abridged(&self, value: Value) -> String {
        let mut out = String::new();
        if value.as_limbs().is_none() {
            self.print_up_to(&mut out, value, WHOLE);
            if out.len() <= WHOLE {
                return out;
            }
        }
        let mut abridger = Abridger { cx: self, out: String::new(), depth: 0 };
        abridger.value(value);
        abridger.out
    }
}

/// The parts at both ends, with `None` for those between them.
fn edges<T>(mut parts: impl Iterator<Item = T>, edge: usize) -> Vec<Option<T>> {
    let mut kept: Vec<_> = parts.by_ref().take(edge).map(Some).collect();
    // A lone part takes no more room than the dots would.
    let mut last: VecDeque<_> = parts.by_ref().take(edge + 1).map(Some).collect();
    for part in parts {
        last.pop_front();
        last[0] = None;
        last.push_back(Some(part));
    }
    kept.extend(last);
    kept
}

impl Abridger<'_> {
    fn value(&mut self, value: Value) {
        match value.view() {
            View::String(text) => self.string(value, text),
            View::Big
                if let Some((_, limbs)) = value.as_limbs()
                    && limbs.len() > LONGEST_INT =>
            {
                let bits = 64 * limbs.len() - limbs[limbs.len() - 1].leading_zeros() as usize;
                let digits = (bits as f64 * std::f64::consts::LOG10_2).ceil();
                self.out += &format!("<an int of about {digits} digits>");
            }
            View::List(list) => self.parts(["[", "]"], edges(list, SEQUENCE_EDGE), Self::value),
            View::Dict(dict) => {
                let fields = edges(dict.entries(self.cx).into_iter(), DICT_EDGE);
                self.parts(["{", "}"], fields, Self::field);
            }
            View::Vector => {
                let contents = vector::ops().contents(value);
                self.vector(&contents.shape, contents.elements, 0);
            }
            _ => self.out += &self.cx.show_quoted(value),
        }
    }

    fn string(&mut self, value: Value, text: &str) {
        let limit = if self.depth == 0 { LONGEST } else { LONGEST_INNER_STRING };
        self.cx.print_up_to(&mut self.out, value, limit);
        if text.len() > limit {
            self.out += "...";
        }
    }

    fn field(&mut self, (key, value): (Value, Value)) {
        match key.as_str().filter(|name| name.len() <= LONGEST_INNER_STRING && is_name(name)) {
            Some(name) => self.out += name,
            None => self.value(key),
        }
        self.out += " = ";
        self.value(value);
    }

    /// The part of this shape that is number `position` among those of its level.
    fn vector(&mut self, shape: &[usize], elements: Elements, position: usize) {
        let Some((&length, inner)) = shape.split_first() else {
            return match elements {
                Elements::Values(values) => self.value(values[position]),
                Elements::Bools(bools) => self.value(bools[position].into()),
                numbers => self.out.extend(number_at(numbers, position).map(|n| n.to_string())),
            };
        };
        // Only the ends are looked at, so most of a long middle need not be walked.
        let near = length.min(2 * SEQUENCE_EDGE);
        let indices = (0..near).chain(near.max(length - near)..length);
        self.parts(["[|", "|]"], edges(indices, SEQUENCE_EDGE), |this, index| {
            this.vector(inner, elements, position * length + index);
        });
    }

    fn parts<T>(
        &mut self,
        [open, close]: [&str; 2],
        parts: Vec<Option<T>>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.out += open;
        self.depth += 1;
        for (index, part) in parts.into_iter().enumerate() {
            self.out += if index == 0 { "" } else { ", " };
            let is_full = self.depth > DEEPEST || self.out.len() > LONGEST;
            match part {
                Some(part) if !is_full => write(self, part),
                _ => self.out += "...",
            }
            if is_full {
                break;
            }
        }
        self.depth -= 1;
        self.out += close;
    }
}
