//! Values as text. The walk keeps its own stack, so that values may nest to any depth.

use std::fmt::Write;

use crate::compare::number_at;
use crate::vector::{self, Contents, Elements};
use crate::{Context, Error, List, Result, Value, View, platform};

/// About how much of a value an error message shows.
pub(crate) const BRIEF: usize = 60;

const KEYWORDS: [&str; 18] = [
    "fun", "lambda", "λ", "if", "then", "else", "let", "and", "lazy", "in", "not", "pure",
    "impure", "true", "false", "match", "with", "_",
];

/// A container that has been opened, with how many of its parts are written.
struct Open<'a> {
    rest: Rest<'a>,
    written: usize,
}

enum Rest<'a> {
    List(List),
    /// Keys and values are parts in turn.
    Dict(Vec<(Value, Value)>),
    /// For each level that has elements, how many leaves one of its vectors holds. A leaf is an
    /// element, or an empty vector.
    Vector {
        contents: Contents<'a>,
        spans: Vec<usize>,
    },
}

struct Printer<'a> {
    cx: &'a Context,
    out: &'a mut String,
    /// Printing stops soon after `out` grows past this.
    limit: usize,
    open: Vec<Open<'a>>,
}

impl Printer<'_> {
    fn print(&mut self, value: Value) {
        self.start(value);
        while self.out.len() <= self.limit
            && let Some(Open { rest, written }) = self.open.last_mut()
        {
            let index = *written;
            *written += 1;
            match rest.advance(self.out, index) {
                Step::Show(value) => self.start(value),
                Step::Written => {}
                Step::Closed => drop(self.open.pop()),
            }
        }
    }

    /// Writes a value, or opens it if it is a container.
    fn start(&mut self, value: Value) {
        let out = &mut *self.out;
        let mut open = |rest| self.open.push(Open { rest, written: 0 });
        match value.view() {
            View::Unit => out.push_str("()"),
            View::Bool(b) => write_bool(out, b),
            View::Small(n) => write_int(out, n),
            View::Float(x) => _ = gobba_number::write_float(out, x),
            View::Big if value.as_limbs().is_some_and(|(_, limbs)| limbs.len() > self.limit) => {
                out.push_str("...");
            }
            View::Big | View::Complex(_) => write_number(out, value.as_number()),
            View::Char(c) => write_quoted(out, c.encode_utf8(&mut [0; 4]), '\''),
            View::String(text) => {
                write_quoted(out, &text[..text.floor_char_boundary(self.limit)], '"');
            }
            View::Ref => out.push_str("<ref>"),
            View::Thunk(_) => out.push_str("<lazy>"),
            View::Function => {
                out.push_str("(fun ");
                for parameter in self.cx.code.parameters(value) {
                    out.extend([parameter, " "]);
                }
                out.push_str("-> ... )");
            }
            View::List(list) => open(Rest::List(list)),
            View::Dict(dict) => open(Rest::Dict(dict.entries(self.cx))),
            View::Vector => {
                let contents = vector::ops().contents(value);
                let mut spans = contents.shape.clone();
                spans.truncate(spans.iter().take_while(|&&length| length > 0).count());
                (1..spans.len()).rev().for_each(|level| {
                    spans[level - 1] = spans[level - 1].saturating_mul(spans[level]);
                });
                open(Rest::Vector { contents, spans });
            }
        }
    }
}

enum Step {
    Show(Value),
    Written,
    Closed,
}

impl Rest<'_> {
    /// Writes the punctuation before part number `index`, or the closing bracket.
    fn advance(&mut self, out: &mut String, index: usize) -> Step {
        match self {
            Rest::List(list) => {
                let next = list.next();
                out.push_str(match (index, next) {
                    (0, None) => "[]",
                    (0, Some(_)) => "[",
                    (_, None) => "]",
                    (_, Some(_)) => ", ",
                });
                next.map_or(Step::Closed, Step::Show)
            }
            Rest::Dict(entries) => {
                let Some(&(key, value)) = entries.get(index / 2) else {
                    out.push_str(if index == 0 { "{}" } else { "}" });
                    return Step::Closed;
                };
                if index % 2 == 1 {
                    out.push_str(" = ");
                    return Step::Show(value);
                }
                out.push_str(if index == 0 { "{" } else { ", " });
                let Some(name) = key.as_str().filter(|name| is_name(name)) else {
                    return Step::Show(key);
                };
                out.push_str(name);
                Step::Written
            }
            Rest::Vector { contents, spans } => {
                let ending = spans.iter().rev().take_while(|&&span| index.is_multiple_of(span));
                let levels = ending.count();
                if index > 0 {
                    out.extend(std::iter::repeat_n("|]", levels));
                    if index == spans.first().copied().unwrap_or(1) {
                        return Step::Closed;
                    }
                    out.push_str(", ");
                }
                out.extend(std::iter::repeat_n("[|", levels));
                match contents.elements {
                    _ if spans.len() < contents.shape.len() => out.push_str("[||]"),
                    Elements::Values(values) => return Step::Show(values[index]),
                    Elements::Bools(bools) => write_bool(out, bools[index]),
                    numbers => write_number(out, number_at(numbers, index)),
                }
                Step::Written
            }
        }
    }
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
        && !KEYWORDS.contains(&text)
}

fn write_bool(out: &mut String, b: bool) {
    out.push_str(if b { "true" } else { "false" });
}

fn write_int(out: &mut String, n: i64) {
    out.push_str(itoa::Buffer::new().format(n));
}

fn write_number(out: &mut String, number: Option<gobba_number::Number>) {
    if let Some(number) = number {
        _ = write!(out, "{number}");
    }
}

fn write_quoted(out: &mut String, text: &str, quote: char) {
    out.push(quote);
    for c in text.chars() {
        match c {
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ if c == '\\' || c == quote => out.extend(['\\', c]),
            _ if c.is_control() => _ = write!(out, "\\u{{{:x}}}", u32::from(c)),
            _ => out.push(c),
        }
    }
    out.push(quote);
}

pub(crate) fn abridge(mut text: String) -> String {
    if text.len() > BRIEF {
        text.truncate(text.floor_char_boundary(BRIEF));
        text.push_str("...");
    }
    text
}

impl Context {
    pub(crate) fn print_up_to(&self, out: &mut String, value: Value, limit: usize) {
        Printer { cx: self, out, limit, open: Vec::new() }.print(value);
    }

    /// A string shows as itself.
    pub fn show(&self, value: Value) -> String {
        value.as_str().map_or_else(|| self.show_quoted(value), str::to_owned)
    }

    pub fn show_quoted(&self, value: Value) -> String {
        let mut out = String::new();
        self.print_up_to(&mut out, value, usize::MAX);
        out
    }

    /// The most bytes that a shown value may take. Growing the text may need it twice.
    pub(crate) fn longest_text(&self) -> usize {
        self.heap.cap().min(platform::memory_limit() / 2)
    }

    /// For a text that is still growing.
    #[inline]
    pub(crate) fn check_text(&self, bytes: usize) -> Result<()> {
        if bytes > self.longest_text() { Err(Error::out_of_memory()) } else { Ok(()) }
    }

    /// As [`Context::show_quoted`], but within the limits on memory: shared parts can make the text
    /// of a small value huge.
    pub(crate) fn try_show_quoted(&self, value: Value) -> Result<String> {
        let mut out = String::with_capacity(32);
        self.print_up_to(&mut out, value, self.longest_text());
        self.check_text(out.len()).map(|()| out)
    }

    /// The same for [`Context::show`].
    pub(crate) fn try_show(&self, value: Value) -> Result<String> {
        value.as_str().map_or_else(|| self.try_show_quoted(value), |text| Ok(text.to_owned()))
    }

    /// The start of the value's text.
    pub fn show_briefly(&self, value: Value) -> String {
        let mut out = String::new();
        self.print_up_to(&mut out, value, BRIEF);
        abridge(out)
    }

    /// A phrase for an error message, such as "the int 3".
    pub fn describe(&self, value: Value) -> String {
        if let Some(describe) = crate::languages::wording(self) {
            return describe(self, value);
        }
        let noun = match value.view() {
            View::Unit => return "()".into(),
            View::Bool(_) => "boolean".into(),
            View::Function => "function".into(),
            View::Vector => "vector".into(),
            _ => value.type_name(),
        };
        format!("the {noun} {}", self.show_briefly(value))
    }
}
