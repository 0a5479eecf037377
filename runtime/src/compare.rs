//! Equality and order. Both go left to right, stop at the first difference, and keep their own
//! stack, so that values may nest to any depth.

use std::cmp::Ordering;

use gobba_abi::object::closure;
use gobba_abi::unit::{FunctionKind, Language};
use gobba_number::Number;

use crate::value::limbs;
use crate::vector::{self, Contents, Elements};
use crate::{Context, Dict, Error, Kind, Result, Value, View};

/// What is left to compare once the pair in hand is found equal.
enum Task<'a> {
    Pair(Value, Value),
    /// Equally long.
    Slices(&'a [Value], &'a [Value]),
    /// The answer if all before it was equal.
    Verdict(Ordering),
}

/// The next pair, or else the final order.
fn next_pair(tasks: &mut Vec<Task>) -> std::result::Result<(Value, Value), Ordering> {
    loop {
        match tasks.pop().ok_or(Ordering::Equal)? {
            Task::Pair(a, b) => return Ok((a, b)),
            Task::Slices([a], [b]) => return Ok((*a, *b)),
            Task::Slices([a, more_a @ ..], [b, more_b @ ..]) => {
                tasks.push(Task::Slices(more_a, more_b));
                return Ok((*a, *b));
            }
            Task::Slices(..) | Task::Verdict(Ordering::Equal) => {}
            Task::Verdict(order) => return Err(order),
        }
    }
}

/// The answer, if it needs no walk and no big arithmetic.
#[inline]
pub(crate) fn plainly_equal(a: Value, b: Value) -> Option<bool> {
    let is_immediate = |value: Value| !value.is_pointer() && !value.is_number();
    if a.as_small().is_some() && b.as_small().is_some() {
        Some(a == b)
    } else if a.as_thunk().is_some() || b.as_thunk().is_some() {
        None
    } else if is_immediate(a) || is_immediate(b) {
        Some(a == b)
    } else if let Some(text) = a.as_str() {
        Some(a == b || b.as_str() == Some(text))
    } else {
        Some(a.as_float()? == b.as_float()?)
    }
}

/// The order of two small ints or floats, where the inner nothing stands for NaN.
#[inline]
pub(crate) fn plain_order(a: Value, b: Value) -> Option<Option<Ordering>> {
    Some(match (a.as_small(), b.as_small()) {
        (Some(a), Some(b)) => Some(a.cmp(&b)),
        (Some(a), None) => gobba_number::compare_int_with_float(a, b.as_float()?),
        (None, Some(b)) => {
            gobba_number::compare_int_with_float(b, a.as_float()?).map(Ordering::reverse)
        }
        (None, None) => a.as_float()?.partial_cmp(&b.as_float()?),
    })
}

impl Context {
    /// Gives nothing if it meets a lazy field that is not yet forced.
    #[inline]
    pub fn equal(&self, a: Value, b: Value) -> Option<bool> {
        plainly_equal(a, b).or_else(|| self.deeply_equal(a, b))
    }

    fn deeply_equal(&self, mut a: Value, mut b: Value) -> Option<bool> {
        let mut tasks = Vec::new();
        loop {
            if let (Some((head_a, tail_a)), Some((head_b, tail_b))) = (a.as_cell(), b.as_cell()) {
                (a, b) = match plainly_equal(head_a, head_b) {
                    Some(false) => return Some(false),
                    Some(true) => (tail_a, tail_b),
                    None => {
                        tasks.push(Task::Pair(tail_a, tail_b));
                        (head_a, head_b)
                    }
                };
                continue;
            }
            let equal = match plainly_equal(a, b) {
                Some(equal) => equal,
                None => self.may_be_equal(a, b, &mut tasks)?,
            };
            if !equal {
                return Some(false);
            }
            let Ok(pair) = next_pair(&mut tasks) else { return Some(true) };
            (a, b) = pair;
        }
    }

    /// Compares the outermost level, and adds tasks for the rest.
    fn may_be_equal(&self, a: Value, b: Value, tasks: &mut Vec<Task>) -> Option<bool> {
        Some(match (a.view(), b.view()) {
            (View::Thunk(forced), _) => {
                tasks.push(Task::Pair(forced?, b));
                true
            }
            (_, View::Thunk(forced)) => {
                tasks.push(Task::Pair(a, forced?));
                true
            }
            (View::Dict(a), View::Dict(b)) => self.dicts_may_be_equal(a, b, tasks),
            (View::Vector, View::Vector) => vectors_may_be_equal(a, b, tasks),
            (View::Function, View::Function) => a == b || self.functions_may_be_equal(a, b, tasks),
            (View::Big | View::Small(_), View::Big | View::Small(_)) => {
                a.as_limbs() == b.as_limbs()
            }
            _ => match (a.as_number(), b.as_number()) {
                (Some(a), Some(b)) => gobba_number::equal(&a, &b),
                _ => a == b,
            },
        })
    }

    fn dicts_may_be_equal(&self, a: Dict, b: Dict, tasks: &mut Vec<Task>) -> bool {
        if let Some([a, b]) = a.aligned_with(b, self) {
            return slices_may_be_equal(a, b, tasks);
        }
        a.len(self) == b.len(self)
            && a.keyed_entries(self).into_iter().rev().all(|(key, value)| {
                b.get(self, key).map(|other| tasks.push(Task::Pair(value, other))).is_some()
            })
    }

    fn functions_may_be_equal(&self, a: Value, b: Value, tasks: &mut Vec<Task>) -> bool {
        let describe = |value: Value| {
            let object = value.as_function()?;
            Some((self.code.function_of(object)?.1, &object.fields()[closure::FIRST_CAPTURE - 1..]))
        };
        let (Some((a, captures_a)), Some((b, captures_b))) = (describe(a), describe(b)) else {
            return false;
        };
        match (a.kind, b.kind) {
            (FunctionKind::Text, FunctionKind::Text) => a.text_id == b.text_id,
            (FunctionKind::Composition, FunctionKind::Composition) => {
                slices_may_be_equal(&captures_a[..2], &captures_b[..2], tasks)
            }
            _ => false,
        }
    }

    /// Gives nothing when it meets NaN.
    #[inline]
    pub fn compare(&self, a: Value, b: Value) -> Result<Option<Ordering>> {
        plain_order(a, b).map_or_else(|| self.compare_deeply(a, b), Ok)
    }

    fn compare_deeply(&self, mut a: Value, mut b: Value) -> Result<Option<Ordering>> {
        let mut tasks = Vec::new();
        loop {
            let order = match (a.as_cell(), b.as_cell()) {
                (Some((head_a, tail_a)), Some((head_b, tail_b))) => {
                    if head_a.as_cell().is_some() || head_a.is_vector() {
                        tasks.push(Task::Pair(tail_a, tail_b));
                        (a, b) = (head_a, head_b);
                        continue;
                    }
                    (a, b) = (tail_a, tail_b);
                    match self.compare_outside(head_a, head_b, &mut tasks)? {
                        Some(Ordering::Equal) => continue,
                        order => order,
                    }
                }
                _ => self.compare_outside(a, b, &mut tasks)?,
            };
            if order != Some(Ordering::Equal) {
                return Ok(order);
            }
            match next_pair(&mut tasks) {
                Ok(pair) => (a, b) = pair,
                Err(order) => return Ok(Some(order)),
            }
        }
    }

    /// Orders two values that are not both list cells. Only vectors add tasks.
    #[inline]
    fn compare_outside(
        &self,
        a: Value,
        b: Value,
        tasks: &mut Vec<Task>,
    ) -> Result<Option<Ordering>> {
        if let Some(order) = plain_order(a, b) {
            return Ok(order);
        }
        let order = match (a.view(), b.view()) {
            (View::String(a), View::String(b)) => Some(Some(a.cmp(b))),
            (View::Char(a), View::Char(b)) => Some(Some(a.cmp(&b))),
            (View::Bool(a), View::Bool(b)) => Some(Some(a.cmp(&b))),
            (View::List(_), View::List(_)) => Some(Some((a != Value::NIL).cmp(&(b != Value::NIL)))),
            (View::Big | View::Small(_), View::Big | View::Small(_)) => Some(limbs::compare(a, b)),
            (View::Vector, View::Vector) => compare_vectors(a, b, tasks),
            _ => a.as_number().zip(b.as_number()).and_then(|(a, b)| order_of_reals(&a, &b)),
        };
        order.ok_or_else(|| self.unordered(a, b))
    }

    #[cold]
    fn unordered(&self, a: Value, b: Value) -> Error {
        if self.code.language() == Language::Lisp {
            return Error::expected("a number", if a.is_number() { b } else { a });
        }
        let expected = "two reals, strings, chars, booleans, lists or vectors that have an order";
        let message = format!("expected {expected}, but found {} and", self.describe(a));
        Error::about(Kind::Type, message, b)
    }
}

fn order_of_reals(a: &Number, b: &Number) -> Option<Option<Ordering>> {
    gobba_number::compare(a, b).ok()
}

fn slices_may_be_equal<'a>(a: &'a [Value], b: &'a [Value], tasks: &mut Vec<Task<'a>>) -> bool {
    for (index, (&x, &y)) in a.iter().zip(b).enumerate() {
        match plainly_equal(x, y) {
            Some(true) => {}
            Some(false) => return false,
            None => {
                tasks.push(Task::Slices(&a[index..], &b[index..]));
                break;
            }
        }
    }
    true
}

/// Nothing below an empty level can be seen.
fn visible_shape<'a>(contents: &'a Contents) -> &'a [usize] {
    contents.shape.split_inclusive(|&length| length == 0).next().unwrap_or_default()
}

pub(crate) fn number_at(elements: Elements, index: usize) -> Option<Number> {
    match elements {
        Elements::Ints(ints) => Some(ints[index].into()),
        Elements::Floats(floats) => Some(floats[index].into()),
        Elements::Complexes(complexes) => Some(complexes[index].into()),
        Elements::Bools(_) | Elements::Values(_) => None,
    }
}

fn vectors_may_be_equal(a: Value, b: Value, tasks: &mut Vec<Task>) -> bool {
    let (a, b) = (vector::ops().contents(a), vector::ops().contents(b));
    if visible_shape(&a) != visible_shape(&b) {
        return false;
    }
    match (a.elements, b.elements) {
        (Elements::Bools(a), Elements::Bools(b)) => a == b,
        (Elements::Ints(a), Elements::Ints(b)) => a == b,
        (Elements::Floats(a), Elements::Floats(b)) => a == b,
        (Elements::Values(a), Elements::Values(b)) => slices_may_be_equal(a, b, tasks),
        (left, right) => (0..visible_shape(&a).iter().product()).all(|index| {
            let pair = number_at(left, index).zip(number_at(right, index));
            pair.is_some_and(|(a, b)| gobba_number::equal(&a, &b))
        }),
    }
}

/// The outer nothing stands for a type error, and the inner for NaN.
fn compare_vectors(a: Value, b: Value, tasks: &mut Vec<Task>) -> Option<Option<Ordering>> {
    let (a, b) = (vector::ops().contents(a), vector::ops().contents(b));
    // The first rows decide at the deepest level where the lengths differ, so the elements that
    // matter start both vectors, and lie alike in both.
    let (mut count, mut verdict) = (1, Ordering::Equal);
    for (&length_a, &length_b) in visible_shape(&a).iter().zip(visible_shape(&b)) {
        if length_a != length_b {
            (count, verdict) = (1, length_a.cmp(&length_b));
        }
        count *= length_a.min(length_b);
    }
    if count == 0 {
        return Some(Some(verdict));
    }
    if a.shape.len() != b.shape.len() {
        return None;
    }
    match (a.elements, b.elements) {
        (Elements::Bools(a), Elements::Bools(b)) => {
            return Some(Some(a[..count].cmp(&b[..count]).then(verdict)));
        }
        (Elements::Values(a), Elements::Values(b)) => {
            tasks.extend([Task::Verdict(verdict), Task::Slices(&a[..count], &b[..count])]);
            return Some(Some(Ordering::Equal));
        }
        _ => {}
    }
    for index in 0..count {
        match order_of_reals(&number_at(a.elements, index)?, &number_at(b.elements, index)?)? {
            Some(Ordering::Equal) => {}
            order => return Some(order),
        }
    }
    Some(Some(verdict))
}
