//! JSON text in, calls of a [`Builder`] out, innermost values first.

use std::fmt;

use hifijson::num::Lex as _;
use hifijson::str::LexAlloc as _;
use hifijson::token::Lex as _;
use hifijson::{Read as _, SliceLexer};

use super::MAX_DEPTH;
use crate::text::count_line_ends;

/// Makes the caller's values.
pub trait Builder {
    type Value;

    fn null(&mut self) -> Self::Value;
    fn boolean(&mut self, b: bool) -> Self::Value;
    /// Decimal digits of any length, perhaps after a minus.
    fn int(&mut self, digits: &str) -> Self::Value;
    fn float(&mut self, x: f64) -> Self::Value;
    fn string(&mut self, text: &str) -> Self::Value;
    fn key(&mut self, text: &str) -> Self::Value;
    fn array(&mut self, items: &[Self::Value]) -> Self::Value;
    /// The members are in the order of the text, and a key may repeat.
    fn object(&mut self, keys: &[Self::Value], values: &[Self::Value]) -> Self::Value;
}

#[derive(Debug, PartialEq, Eq)]
pub struct Error {
    line: usize,
    /// In chars, from 1.
    column: usize,
    cause: Cause,
    found: Option<char>,
}

#[derive(Debug, PartialEq, Eq)]
enum Cause {
    Expected(&'static str),
    Invalid(&'static str),
    TooDeep,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "bad JSON at line {}, column {}: ", self.line, self.column)?;
        match (&self.cause, self.found) {
            (Cause::Expected(what), None) => write!(f, "expected {what}, but the text ends"),
            (Cause::Expected(what), Some(c)) if c.is_ascii_graphic() => {
                write!(f, "expected {what}, found `{c}`")
            }
            (Cause::Expected(what), Some(c)) => {
                write!(f, "expected {what}, found {c:?} (U+{:04X})", u32::from(c))
            }
            (Cause::Invalid(why), _) => f.write_str(why),
            (Cause::TooDeep, _) => write!(f, "it is nested more than {MAX_DEPTH} deep"),
        }
    }
}

pub fn parse<B: Builder>(text: &str, builder: &mut B) -> Result<B::Value, Error> {
    let lexer = SliceLexer::new(text.as_bytes());
    Parser { text, lexer, builder, open: Vec::new(), keys: Vec::new(), values: Vec::new() }.run()
}

/// An array or object that has not ended.
#[derive(Clone, Copy)]
struct Open {
    /// Where its members start in [`Parser::values`].
    start: usize,
    is_object: bool,
}

struct Parser<'a, B: Builder> {
    text: &'a str,
    lexer: SliceLexer<'a>,
    builder: &'a mut B,
    open: Vec<Open>,
    keys: Vec<B::Value>,
    values: Vec<B::Value>,
}

impl<'a, B: Builder> Parser<'a, B> {
    fn run(&mut self) -> Result<B::Value, Error> {
        loop {
            let Some(mut value) = self.begin_value()? else { continue };
            loop {
                let Some(&open) = self.open.last() else {
                    return match self.lexer.ws_peek() {
                        None => Ok(value),
                        Some(_) => Err(self.expected("the end of the text")),
                    };
                };
                self.values.push(value);
                if self.eat(b',') {
                    self.begin_member(open)?;
                    break;
                }
                let ends = if open.is_object { "`,` or `}`" } else { "`,` or `]`" };
                value = self.close(open).ok_or_else(|| self.expected(ends))?;
            }
        }
    }

    /// Reads a whole value, or gives `None` after opening one that has members.
    fn begin_value(&mut self) -> Result<Option<B::Value>, Error> {
        Ok(Some(match self.lexer.ws_peek() {
            Some(b'"') => {
                let text = self.string()?;
                self.builder.string(&text)
            }
            Some(b'-' | b'0'..=b'9') => self.number()?,
            Some(bracket @ (b'[' | b'{')) => return self.open(bracket == b'{'),
            _ if self.lexer.strip_prefix(b"true") => self.builder.boolean(true),
            _ if self.lexer.strip_prefix(b"false") => self.builder.boolean(false),
            _ if self.lexer.strip_prefix(b"null") => self.builder.null(),
            _ => return Err(self.expected("a value")),
        }))
    }

    fn open(&mut self, is_object: bool) -> Result<Option<B::Value>, Error> {
        if self.open.len() == MAX_DEPTH {
            return Err(self.error(self.offset(), Cause::TooDeep));
        }
        self.lexer.take_next();
        let open = Open { start: self.values.len(), is_object };
        self.open.push(open);
        let empty = self.close(open);
        if empty.is_none() {
            self.begin_member(open)?;
        }
        Ok(empty)
    }

    fn begin_member(&mut self, open: Open) -> Result<(), Error> {
        if !open.is_object {
            return Ok(());
        }
        if self.lexer.ws_peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        self.keys.push(self.builder.key(&key));
        if self.eat(b':') { Ok(()) } else { Err(self.expected("`:`")) }
    }

    /// Ends the innermost open value, if its closing bracket comes next.
    fn close(&mut self, open: Open) -> Option<B::Value> {
        if !self.eat(if open.is_object { b'}' } else { b']' }) {
            return None;
        }
        let members = &self.values[open.start..];
        let value = if open.is_object {
            let first_key = self.keys.len() - members.len();
            let object = self.builder.object(&self.keys[first_key..], members);
            self.keys.truncate(first_key);
            object
        } else {
            self.builder.array(members)
        };
        self.values.truncate(open.start);
        self.open.pop();
        Some(value)
    }

    fn string(&mut self) -> Result<std::borrow::Cow<'a, str>, Error> {
        use hifijson::str::Error::{Control, Eof};
        let start = self.offset();
        self.lexer.discarded().str_string().map_err(|error| {
            let last = self.offset() - 1;
            let escape = self.text.as_bytes()[..=last].iter().rposition(|&byte| byte == b'\\');
            let escape = escape.unwrap_or(start);
            let (at, why) = match error {
                Eof => (start, "this string has no closing quote"),
                Control => (last, "a line end or control character in a string must be escaped"),
                _ if error.is_unicode_error() => (escape, "half of a surrogate pair is missing"),
                _ => (escape, "this is not an escape that JSON has"),
            };
            self.error(at, Cause::Invalid(why))
        })
    }

    fn number(&mut self) -> Result<B::Value, Error> {
        let start = self.offset();
        let parts = self.lexer.num_ignore().validate().map_err(|_| self.expected("a digit"))?;
        let digits = &self.text[start..self.offset()];
        if self.lexer.peek_next().is_some_and(|next| next.is_ascii_digit()) {
            return Err(self.error(start, Cause::Invalid("a number may not have a leading zero")));
        }
        if parts.is_int() {
            return Ok(self.builder.int(digits));
        }
        match digits.parse() {
            Ok(x) if f64::is_finite(x) => Ok(self.builder.float(x)),
            _ => Err(self.error(start, Cause::Invalid("this number is too large for a float"))),
        }
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.lexer.expect(SliceLexer::ws_peek, byte).is_some()
    }

    fn offset(&self) -> usize {
        self.text.len() - self.lexer.as_slice().len()
    }

    fn expected(&self, what: &'static str) -> Error {
        self.error(self.offset(), Cause::Expected(what))
    }

    #[cold]
    fn error(&self, offset: usize, cause: Cause) -> Error {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        let column = before.chars().rev().take_while(|c| !matches!(c, '\n' | '\r')).count() + 1;
        Error { line: count_line_ends(before) + 1, column, cause, found: after.chars().next() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Describe;

    impl Builder for Describe {
        type Value = String;

        fn null(&mut self) -> String {
            "null".into()
        }
        fn boolean(&mut self, b: bool) -> String {
            b.to_string()
        }
        fn int(&mut self, digits: &str) -> String {
            digits.into()
        }
        fn float(&mut self, x: f64) -> String {
            format!("{x:?}")
        }
        fn string(&mut self, text: &str) -> String {
            format!("<{text}>")
        }
        fn key(&mut self, text: &str) -> String {
            text.into()
        }
        fn array(&mut self, items: &[String]) -> String {
            format!("[{}]", items.join(" "))
        }
        fn object(&mut self, keys: &[String], values: &[String]) -> String {
            format!("({} = {})", keys.join(" "), values.join(" "))
        }
    }

    fn read(text: &str) -> String {
        parse(text, &mut Describe).unwrap_or_else(|error| error.to_string())
    }

    #[test]
    fn nested_values_reach_the_builder_in_order() {
        let text = r#" {"b": [1, -2.5, 1E2, {}], "a": {"c": null, "d": []}, "\u00e9": true} "#;
        assert_eq!(read(text), "(b a é = [1 -2.5 100.0 ( = )] (c d = null []) true)");
        assert_eq!(read(r#""\ud83d\ude00\/\b""#), "<😀/\u{8}>");
        assert_eq!(read(&"7".repeat(5000)), "7".repeat(5000));
    }

    #[test]
    fn errors_give_the_line_the_column_and_the_cause() {
        for (text, expected) in [
            ("", "1, column 1: expected a value, but the text ends"),
            ("[1,\r\n \"é\",]", "2, column 6: expected a value, found `]`"),
            ("{\"a\": 1,}", "1, column 9: expected a key in double quotes, found `}`"),
            ("{\"a\" 1}", "1, column 6: expected `:`, found `1`"),
            ("[1}", "1, column 3: expected `,` or `]`, found `}`"),
            ("1 2", "1, column 3: expected the end of the text, found `2`"),
            ("“a”", "1, column 1: expected a value, found '“' (U+201C)"),
            ("[1.]", "1, column 4: expected a digit, found `]`"),
            ("-01", "1, column 1: a number may not have a leading zero"),
            ("1e999", "1, column 1: this number is too large for a float"),
            (" \"open", "1, column 2: this string has no closing quote"),
            ("\"C:\\émile\"", "1, column 4: this is not an escape that JSON has"),
            ("\"\\ud83d\"", "1, column 2: half of a surrogate pair is missing"),
        ] {
            assert_eq!(read(text), format!("bad JSON at line {expected}"));
        }
    }

    #[test]
    fn only_json_is_accepted() {
        let strings = ["\"\t\"", "\"\\udc00\"", "\"\\u12\"", "\"\\", "\"\\ud83d\\u0041\"", "'a'"];
        let others = ["NaN", "+1", ".5", "-", "1e", "1e+", "--1", "tru", "[,]", "[1 2]", "//\n1"];
        for text in strings.into_iter().chain(others) {
            assert!(parse(text, &mut Describe).is_err(), "{text}");
        }
    }

    #[test]
    fn nesting_stops_at_the_limit() {
        let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
        assert_eq!(read(&nested(MAX_DEPTH)), nested(MAX_DEPTH));
        assert!(read(&nested(MAX_DEPTH + 1)).ends_with("nested more than 10000 deep"));
    }
}
