//! The reader: text in, forms out. None of them nests deeper than [`MAX_NESTING`].

use std::iter::Peekable;
use std::ops::Range;

use super::Result;
use super::form::{Form, FormKind, Symbol};
use crate::front::limits::MAX_NESTING;
use crate::front::{Diagnostic, FileId, Kind, Sources, Span, decimal};
use crate::ir::{Constant, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lexeme {
    Open,
    Close,
    /// A quote or a comma, with the word that it is short for.
    Prefix(&'static str),
    String,
    /// A string that runs to the end of the text.
    OpenString,
    Comment,
    Int,
    Float,
    Symbol,
}

/// Every token and comment of any text, in order.
pub fn lexemes(text: &str) -> impl Iterator<Item = (Range<usize>, Lexeme)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let (length, lexeme) = match rest.as_bytes() {
            [] => return None,
            [b'(', ..] => (1, Lexeme::Open),
            [b')', ..] => (1, Lexeme::Close),
            [b'\'', ..] => (1, Lexeme::Prefix("quote")),
            [b'`', ..] => (1, Lexeme::Prefix("backquote")),
            [b',', b'@', ..] => (2, Lexeme::Prefix("unquote-splicing")),
            [b',', ..] => (1, Lexeme::Prefix("unquote")),
            [b';', ..] => (rest.find('\n').unwrap_or(rest.len()), Lexeme::Comment),
            [b'"', ..] => match rest[1..].find('"') {
                Some(inner) => (inner + 2, Lexeme::String),
                None => (rest.len(), Lexeme::OpenString),
            },
            _ => {
                let length = rest.find(|c: char| c.is_whitespace() || "()\"'`,;".contains(c));
                let word = &rest[..length.unwrap_or(rest.len())];
                (word.len(), classify(word))
            }
        };
        let start = text.len() - rest.len();
        end = start + length;
        Some((start..end, lexeme))
    })
}

fn classify(word: &str) -> Lexeme {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = word.strip_prefix('-').unwrap_or(word);
    match unsigned.split_once('.') {
        None if is_digits(unsigned) => Lexeme::Int,
        Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => Lexeme::Float,
        _ => Lexeme::Symbol,
    }
}

/// Whether the text stops in the middle of a form, so that more of it could finish that.
pub fn is_unfinished(text: &str) -> bool {
    let (mut depth, mut waits) = (0, false);
    for (_, lexeme) in lexemes(text) {
        match lexeme {
            Lexeme::Comment => continue,
            Lexeme::Close if depth == 0 => return false,
            Lexeme::Close => depth -= 1,
            Lexeme::Open => depth += 1,
            _ => {}
        }
        waits = matches!(lexeme, Lexeme::Prefix(_) | Lexeme::OpenString);
    }
    depth > 0 || waits
}

/// `symbol` makes the symbols of this file.
pub fn read(sources: &Sources, file: FileId, symbol: fn(Text) -> Symbol) -> Result<Vec<Form>> {
    let text = &*sources[file].text;
    let tokens = lexemes(text).filter(|(_, lexeme)| *lexeme != Lexeme::Comment);
    let tokens = tokens.map(|(range, lexeme)| (Span::new(file, range), lexeme)).peekable();
    let mut reader = Reader { text, tokens, symbol };
    let mut forms = Vec::new();
    while let Some(token) = reader.tokens.next() {
        forms.push(reader.form(token, 0)?);
    }
    Ok(forms)
}

struct Reader<'text, Tokens: Iterator> {
    text: &'text str,
    tokens: Peekable<Tokens>,
    symbol: fn(Text) -> Symbol,
}

fn error<T>(span: Span, message: impl Into<Box<str>>) -> Result<T> {
    Err(Diagnostic::new(Kind::Syntax, span, message).into())
}

impl<Tokens: Iterator<Item = (Span, Lexeme)>> Reader<'_, Tokens> {
    fn form(&mut self, (span, lexeme): (Span, Lexeme), depth: usize) -> Result<Form> {
        let text = &self.text[span.range()];
        let constant = match lexeme {
            Lexeme::Open | Lexeme::Prefix(_) if depth == MAX_NESTING => {
                return error(span, format!("lists are nested more than {MAX_NESTING} deep"));
            }
            Lexeme::Open => return self.list(span, depth + 1),
            Lexeme::Prefix(word) => {
                let Some(next) = self.tokens.next_if(|(_, next)| *next != Lexeme::Close) else {
                    return error(span, format!("no form follows this {text}"));
                };
                let inner = self.form(next, depth + 1)?;
                let whole = span.to(inner.span);
                return Ok(Form::list(vec![self.symbol(word, span), inner], whole));
            }
            Lexeme::Close => return error(span, "this `)` closes no list"),
            Lexeme::OpenString => {
                return error(Span { end: span.start + 1, ..span }, "this string is never closed");
            }
            Lexeme::String => Constant::String(text[1..text.len() - 1].into()),
            Lexeme::Int => decimal(text),
            Lexeme::Float => Constant::float(text.parse().unwrap_or_default()),
            Lexeme::Symbol | Lexeme::Comment => match text.parse() {
                Ok(boolean) => Constant::Bool(boolean),
                Err(_) => return Ok(self.symbol(text, span)),
            },
        };
        Ok(Form { kind: FormKind::Constant(constant), span })
    }

    fn symbol(&self, name: &str, span: Span) -> Form {
        Form { kind: FormKind::Symbol((self.symbol)(name.into())), span }
    }

    fn list(&mut self, open: Span, depth: usize) -> Result<Form> {
        let mut elements = Vec::new();
        loop {
            match self.tokens.next() {
                Some((close, Lexeme::Close)) => return Ok(Form::list(elements, open.to(close))),
                Some(token) => elements.push(self.form(token, depth)?),
                None => return error(open, "this list is never closed"),
            }
        }
    }
}
