//! What a primitive returns when it cannot give a value.

use std::borrow::Cow;

use crate::{Context, Value};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Type,
    Index,
    Key,
    Value,
    Arithmetic,
    Match,
    Io,
    Failure,
    Purity,
    StackOverflow,
    OutOfMemory,
}

impl Kind {
    const NAMES: [(Kind, &str); 11] = [
        (Kind::Type, "type error"),
        (Kind::Index, "index error"),
        (Kind::Key, "key error"),
        (Kind::Value, "value error"),
        (Kind::Arithmetic, "arithmetic error"),
        (Kind::Match, "match error"),
        (Kind::Io, "io error"),
        (Kind::Failure, "failure"),
        (Kind::Purity, "purity error"),
        (Kind::StackOverflow, "stack overflow"),
        (Kind::OutOfMemory, "out of memory"),
    ];

    pub fn name(self) -> &'static str {
        Kind::NAMES[self as usize].1
    }

    pub fn named(name: &str) -> Option<Kind> {
        Kind::NAMES.iter().find(|entry| entry.1 == name).map(|entry| entry.0)
    }

    pub fn can_be_caught(self) -> bool {
        !matches!(self, Kind::Purity | Kind::StackOverflow | Kind::OutOfMemory)
    }
}

/// One word, so that a primitive's result stays in registers. It may hold a value, so it lasts no
/// longer than the primitive.
#[derive(Debug)]
pub struct Error(Box<Draft>);

#[derive(Debug)]
struct Draft {
    failure: Failure,
    /// Its description ends the message.
    found: Option<Value>,
}

/// Why compiled code is being unwound. It refers to nothing in the heap.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Error(Kind, Cow<'static, str>),
    Exit(u8),
    Interrupt,
}

impl Error {
    #[cold]
    pub fn new(kind: Kind, message: impl Into<Cow<'static, str>>) -> Error {
        Failure::Error(kind, message.into()).into()
    }

    /// The message goes on with a description of `found`, such as "the int 3".
    #[cold]
    pub fn about(kind: Kind, message: impl Into<Cow<'static, str>>, found: Value) -> Error {
        Error(Box::new(Draft { failure: Failure::Error(kind, message.into()), found: Some(found) }))
    }

    /// A type error. `expected` is a phrase such as "a list".
    #[cold]
    pub fn expected(expected: &str, found: Value) -> Error {
        Error::about(Kind::Type, format!("expected {expected}, but found"), found)
    }

    #[cold]
    pub fn out_of_range(index: Value, length: usize) -> Error {
        let expected = match length {
            0 => "the sequence is empty, so it has no element at".into(),
            _ => format!("expected an index from -{length} to {}, but found", length - 1),
        };
        Error::about(Kind::Index, expected, index)
    }

    #[cold]
    pub fn out_of_memory() -> Error {
        Error::new(Kind::OutOfMemory, "the result would be too large")
    }

    /// Without its kind.
    pub fn into_message(self, cx: &Context) -> String {
        match self.into_failure(cx) {
            Failure::Error(_, message) => message.into_owned(),
            _ => "the program was stopped".into(),
        }
    }

    pub(crate) fn into_failure(self, cx: &Context) -> Failure {
        match (self.0.failure, self.0.found) {
            (Failure::Error(kind, start), Some(found)) => {
                Failure::Error(kind, format!("{start} {}", cx.describe(found)).into())
            }
            (failure, _) => failure,
        }
    }
}

impl From<Failure> for Error {
    #[cold]
    fn from(failure: Failure) -> Error {
        Error(Box::new(Draft { failure, found: None }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn kinds_and_names_agree() {
        for (kind, name) in Kind::NAMES {
            assert_eq!((kind.name(), Kind::named(name)), (name, Some(kind)));
        }
    }
}
