//! What inference knows of a value: which function it is, or which functions it holds.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::front::gobba::ast::BindingId;
use crate::ir::Text;

/// Values nested deeper than this are forgotten, and left to the check at run time.
const MAX_DEPTH: u32 = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FunctionId(pub usize);

#[derive(Clone, Default)]
pub enum Value {
    #[default]
    Unknown,
    /// There is no value, because the program fails or exits instead.
    Never,
    /// Whatever an enclosing function is called with.
    Parameter(BindingId),
    Known(Arc<Known>),
}

pub struct Known {
    pub shape: Shape,
    /// Whether it could mention a parameter. If not, a call shares it and never copies it.
    pub open: bool,
    depth: u32,
}

pub enum Shape {
    Closure(Closure),
    /// Only the fields of which something is known. A lazy one is a closure without parameters.
    Dict(FxHashMap<Text, Value>),
    Composition(Value, Value),
}

#[derive(Clone)]
pub struct Closure {
    pub function: FunctionId,
    /// Whether it stands inside another function, whose parameters it may use.
    pub nested: bool,
    /// Those parameters, for the functions that it has been returned from.
    pub captured: Vec<(BindingId, Value)>,
    pub arguments: Vec<Value>,
}

impl Value {
    pub fn new(shape: Shape) -> Value {
        let (mut open, mut depth) = (false, 0);
        let mut include = |part: &Value| match part {
            Value::Unknown | Value::Never => {}
            Value::Parameter(_) => open = true,
            Value::Known(known) => (open, depth) = (open || known.open, depth.max(known.depth)),
        };
        match &shape {
            Shape::Closure(closure) => {
                closure.captured.iter().for_each(|(_, value)| include(value));
                closure.arguments.iter().for_each(include);
                open |= closure.nested;
            }
            Shape::Dict(fields) => fields.values().for_each(include),
            Shape::Composition(first, second) => [first, second].into_iter().for_each(include),
        }
        if depth == MAX_DEPTH {
            return Value::Unknown;
        }
        Value::Known(Arc::new(Known { shape, open, depth: depth + 1 }))
    }

    pub fn dict(fields: impl IntoIterator<Item = (Text, Value)>) -> Value {
        let known = fields.into_iter().filter(|(_, value)| !matches!(value, Value::Unknown));
        Value::new(Shape::Dict(known.collect()))
    }

    pub fn shape(&self) -> Option<&Shape> {
        match self {
            Value::Known(known) => Some(&known.shape),
            _ => None,
        }
    }

    pub fn is_same(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Unknown, Value::Unknown) | (Value::Never, Value::Never) => true,
            (Value::Parameter(a), Value::Parameter(b)) => a == b,
            (Value::Known(a), Value::Known(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    /// What is known of a value that is one of the two.
    pub fn or(self, other: &Value) -> Value {
        match (self, other) {
            (Value::Never, _) => other.clone(),
            (value, _) if matches!(other, Value::Never) || value.is_same(other) => value,
            _ => Value::Unknown,
        }
    }

    /// Puts arguments in place of parameters. What `fuel` does not cover becomes unknown.
    pub fn substitute(&self, arguments: &[(BindingId, Value)], fuel: &mut usize) -> Value {
        let known = match self {
            Value::Parameter(id) => {
                let argument = arguments.iter().rfind(|(param, _)| param == id);
                return argument.map_or(self, |(_, value)| value).clone();
            }
            Value::Known(known) if known.open => known,
            _ => return self.clone(),
        };
        let size = match &known.shape {
            Shape::Closure(c) => c.captured.len() + c.arguments.len() + arguments.len(),
            Shape::Dict(fields) => fields.len(),
            Shape::Composition(..) => 2,
        };
        let Some(left) = fuel.checked_sub(size + 1) else { return Value::Unknown };
        *fuel = left;
        let mut inner = |value: &Value| value.substitute(arguments, fuel);
        Value::new(match &known.shape {
            Shape::Closure(closure) => {
                let is_new = |id: &BindingId| closure.captured.iter().all(|(old, _)| old != id);
                let new = arguments.iter().filter(|(id, _)| closure.nested && is_new(id)).cloned();
                let old = closure.captured.iter().map(|(id, value)| (*id, inner(value)));
                let captured = old.chain(new).collect();
                let arguments = closure.arguments.iter().map(inner).collect();
                Shape::Closure(Closure { captured, arguments, ..*closure })
            }
            Shape::Dict(fields) => {
                Shape::Dict(fields.iter().map(|(key, value)| (key.clone(), inner(value))).collect())
            }
            Shape::Composition(first, second) => Shape::Composition(inner(first), inner(second)),
        })
    }
}
