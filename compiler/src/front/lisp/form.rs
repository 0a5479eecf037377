//! Source code as data: what the reader gives, and what macros take and give.

use std::fmt;
use std::rc::Rc;

use crate::front::Span;
use crate::ir::{Constant, Text};

#[derive(Clone)]
pub struct Form {
    pub kind: FormKind,
    pub span: Span,
}

#[derive(Clone)]
pub enum FormKind {
    /// A number, a string, `true` or `false`.
    Constant(Constant),
    Symbol(Symbol),
    List(List),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Plain(Text),
    /// From `gensym`.
    Generated(i64),
    /// Written in the library. It names what it names there, whatever the program has defined.
    Library(Text),
}

impl Symbol {
    pub fn text(&self) -> Option<&str> {
        match self {
            Symbol::Plain(text) | Symbol::Library(text) => Some(text),
            Symbol::Generated(_) => None,
        }
    }

    /// How it shows.
    pub fn name(&self) -> Text {
        match self {
            Symbol::Plain(text) | Symbol::Library(text) => text.clone(),
            Symbol::Generated(number) => format!("#:g{number}").into(),
        }
    }
}

/// Linked, so that a macro which passes on the rest of its arguments does not copy them.
#[derive(Clone, Default)]
pub struct List(Option<Rc<(Form, List)>>);

impl List {
    pub fn joined(front: Vec<Form>, back: List) -> List {
        front.into_iter().rfold(back, |rest, form| List(Some(Rc::new((form, rest)))))
    }

    pub fn split(&self) -> Option<(&Form, &List)> {
        self.0.as_deref().map(|(first, rest)| (first, rest))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Form> {
        std::iter::successors(self.split(), |(_, rest)| rest.split()).map(|(form, _)| form)
    }
}

impl Drop for List {
    fn drop(&mut self) {
        // A loop, where the default would recurse once for each element.
        while let Some((_, mut rest)) = self.0.take().and_then(Rc::into_inner) {
            self.0 = rest.0.take();
        }
    }
}

impl Form {
    pub fn list(elements: Vec<Form>, span: Span) -> Form {
        Form { kind: FormKind::List(List::joined(elements, List::default())), span }
    }

    pub fn as_symbol(&self) -> Option<&Symbol> {
        match &self.kind {
            FormKind::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    pub fn as_list(&self) -> Option<&List> {
        match &self.kind {
            FormKind::List(list) => Some(list),
            _ => None,
        }
    }

    /// The name of a symbol that has one.
    pub fn word(&self) -> Option<&str> {
        self.as_symbol()?.text()
    }

    /// The parts of a list that starts with a symbol.
    pub fn as_call(&self) -> Option<(&Symbol, &List)> {
        let (head, rest) = self.as_list()?.split()?;
        Some((head.as_symbol()?, rest))
    }

    /// The rest of a list that starts with this word.
    pub fn after(&self, word: &str) -> Option<&List> {
        self.as_call().filter(|(head, _)| head.text() == Some(word)).map(|(_, rest)| rest)
    }

    /// The `x` of `(word x)`.
    pub fn inside(&self, word: &str) -> Option<&Form> {
        let (only, rest) = self.after(word)?.split()?;
        rest.split().is_none().then_some(only)
    }

    pub fn flatten(&self, items: &mut Vec<Item>) {
        let item = match &self.kind {
            FormKind::Constant(constant) => Item::Constant(constant.clone()),
            FormKind::Symbol(Symbol::Generated(number)) => Item::Generated(*number),
            FormKind::Symbol(symbol) => Item::Symbol(symbol.name()),
            FormKind::List(list) => {
                items.push(Item::Open);
                list.iter().for_each(|element| element.flatten(items));
                Item::Close
            }
        };
        items.push(item);
    }

    /// The form that `items` spell, all of it placed at `span`. Gives nothing if its lists nest
    /// deeper than `max_depth`.
    pub fn assemble(items: Vec<Item>, span: Span, max_depth: usize) -> Option<Form> {
        let (mut current, mut outer) = (Vec::new(), Vec::new());
        for item in items {
            let kind = match item {
                Item::Open if outer.len() == max_depth => return None,
                Item::Open => {
                    outer.push(std::mem::take(&mut current));
                    continue;
                }
                Item::Close => Form::list(std::mem::replace(&mut current, outer.pop()?), span).kind,
                Item::Constant(constant) => FormKind::Constant(constant),
                Item::Symbol(name) => FormKind::Symbol(Symbol::Plain(name)),
                Item::Generated(number) => FormKind::Symbol(Symbol::Generated(number)),
            };
            current.push(Form { kind, span });
        }
        current.pop()
    }
}

/// A piece of a form that has been laid out flat, to pass between the compiler and a macro.
#[derive(Clone, Debug)]
pub enum Item {
    Open,
    Close,
    /// A number, a string or a boolean.
    Constant(Constant),
    Symbol(Text),
    /// A symbol from `gensym`.
    Generated(i64),
}

impl fmt::Display for Form {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.kind {
            FormKind::Constant(Constant::Small(n)) => write!(out, "{n}"),
            FormKind::Constant(Constant::Big(n)) => write!(out, "{n}"),
            FormKind::Constant(Constant::Float(bits)) => write!(out, "{:?}", f64::from_bits(*bits)),
            FormKind::Constant(Constant::String(text)) => write!(out, "\"{text}\""),
            FormKind::Constant(boolean) => write!(out, "{}", *boolean == Constant::Bool(true)),
            FormKind::Symbol(symbol) => out.write_str(&symbol.name()),
            FormKind::List(list) => {
                out.write_str("(")?;
                for (index, element) in list.iter().enumerate() {
                    write!(out, "{}{element}", if index == 0 { "" } else { " " })?;
                }
                out.write_str(")")
            }
        }
    }
}
