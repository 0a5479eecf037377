//! Text in, tokens with their offsets out. The first fault ends it.

use std::ops::Range;

use gobba_number::Number;
use logos::Logos;

use super::token::{Hint, KEYWORDS, Token};
use super::{MAX_NESTING, SyntaxError, too_deep};
use crate::front::{Diagnostic, FileId, Kind, Span};
use crate::ir::Constant;

pub struct Lexer<'text> {
    text: &'text str,
    file: FileId,
    offset: usize,
    /// Where the last name, literal or closing bracket ended. A `-` just there subtracts.
    operand_end: Option<usize>,
    /// The last token but one, and the last.
    recent: [Option<Span>; 2],
    /// The brackets that are open before the last token.
    pub open_brackets: Vec<Span>,
    last_token: Option<Token<'text>>,
    /// The comments that start with `(**`.
    pub doc_comments: Vec<Span>,
}

type Lexed<T> = Result<T, SyntaxError>;

impl<'text> Lexer<'text> {
    pub fn new(text: &'text str, file: FileId) -> Lexer<'text> {
        Lexer {
            text,
            file,
            offset: 0,
            operand_end: None,
            recent: [None; 2],
            open_brackets: Vec::new(),
            last_token: None,
            doc_comments: Vec::new(),
        }
    }

    /// The last token that ends at or before `offset`.
    pub fn token_before(&self, offset: u32) -> Option<Span> {
        self.recent.into_iter().flatten().rfind(|span| span.end <= offset)
    }

    fn rest(&self) -> &'text str {
        &self.text[self.offset..]
    }

    fn fault(&self, range: Range<usize>, message: impl Into<Box<str>>) -> Diagnostic {
        Diagnostic::new(Kind::Syntax, Span::new(self.file, range), message)
    }

    fn next_token(&mut self) -> Lexed<Option<(usize, Token<'text>, usize)>> {
        self.track_brackets()?;
        let (start, token) = loop {
            self.offset = self.text.len() - self.rest().trim_start_matches(is_space).len();
            let start = self.offset;
            let Some(first) = self.rest().chars().next() else { return Ok(None) };
            match self.token(first)? {
                Token::OpenComment => self.skip_comment(start)?,
                token => break (start, token),
            }
        };
        if token.closes() || matches!(token, Token::Name(_) | Token::Literal(_)) {
            self.operand_end = Some(self.offset);
        }
        self.recent = [self.recent[1], Some(Span::new(self.file, start..self.offset))];
        self.last_token = Some(token.clone());
        Ok(Some((start, token, self.offset)))
    }

    /// Runs a token late, so that a wrong closing bracket still finds the one that is open.
    fn track_brackets(&mut self) -> Lexed<()> {
        let (Some(token), Some(span)) = (self.last_token.take(), self.recent[1]) else {
            return Ok(());
        };
        if token.opens() {
            self.open_brackets.push(span);
        } else if token.closes() {
            self.open_brackets.pop();
        }
        if self.open_brackets.len() > MAX_NESTING {
            return Err(too_deep(span, "brackets").into());
        }
        Ok(())
    }

    fn token(&mut self, first: char) -> Lexed<Token<'text>> {
        let start = self.offset;
        match first {
            '"' => return self.string(),
            '\'' => return self.char(),
            '#' if self.rest()[1..].starts_with(starts_name) => {
                self.offset += 1;
                return Ok(Token::Directive(self.word()));
            }
            _ if starts_name(first) => return Ok(Token::of_word(self.word())),
            _ => {}
        }
        let mut symbols = Token::lexer(self.rest());
        let Some(Ok(token)) = symbols.next() else { return Err(self.stray(first).into()) };
        let text = symbols.slice();
        if token == Token::Number && first == '-' && self.operand_end == Some(start) {
            self.offset += 1;
            return Ok(Token::Minus);
        }
        self.offset += text.len();
        match token {
            Token::Number => self.number(start, text),
            Token::Foreign(Hint(hint)) => {
                let message = format!("`{text}` is not an operator");
                Err(self.fault(start..self.offset, message).help(hint).into())
            }
            token => Ok(token),
        }
    }

    fn word(&mut self) -> &'text str {
        let word = leading_word(self.rest());
        self.offset += word.len();
        word
    }

    fn number(&self, start: usize, text: &str) -> Lexed<Token<'text>> {
        let suffix = leading_word(self.rest());
        let value = gobba_number::parse_int(text).or_else(|| text.parse().ok().map(Number::Float));
        match value.filter(|_| suffix.is_empty() || KEYWORDS.contains(&suffix)) {
            Some(number) => Ok(Token::Literal(number.into())),
            None => Err(self
                .fault(start..self.offset + suffix.len(), "this is neither a number nor a name")
                .help("numbers look like `42`, `0.5` and `1e-3`; to multiply, write `2 * x`")
                .into()),
        }
    }

    fn skip_comment(&mut self, start: usize) -> Lexed<()> {
        let mut depth = 1usize;
        while depth > 0 {
            match &self.text.as_bytes()[self.offset..] {
                [b'(', b'*', ..] => (depth, self.offset) = (depth + 1, self.offset + 2),
                [b'*', b')', ..] => (depth, self.offset) = (depth - 1, self.offset + 2),
                [_, ..] => self.offset += 1,
                [] => {
                    let fault = self.fault(start..start + 2, "this comment never ends");
                    let help = "comments nest, so each `(*` needs a `*)` of its own";
                    return Err(SyntaxError::unfinished(fault.help(help)));
                }
            }
        }
        if self.text[start..].starts_with("(** ") {
            self.doc_comments.push(Span::new(self.file, start..self.offset));
        }
        Ok(())
    }

    fn string(&mut self) -> Lexed<Token<'text>> {
        let start = self.offset;
        self.offset += 1;
        let mut value = String::new();
        loop {
            match self.next_char() {
                Some('"') => return Ok(Token::Literal(Constant::String(value.into()))),
                Some('\\') if !self.rest().is_empty() => value.push(self.escape()?),
                Some(c) => value.push(c),
                None => {
                    let fault = self.fault(start..start + 1, "this string never ends");
                    return Err(SyntaxError::unfinished(fault.help("close it with `\"`")));
                }
            }
        }
    }

    fn char(&mut self) -> Lexed<Token<'text>> {
        let start = self.offset;
        self.offset += 1;
        let value = match self.next_char() {
            Some('\\') => Some(self.escape()?),
            other => other.filter(|&c| c != '\''),
        };
        if let Some(c) = value.filter(|_| self.rest().starts_with('\'')) {
            self.offset += 1;
            return Ok(Token::Literal(Constant::Char(c)));
        }
        let line = self.text[start + 1..].lines().next().unwrap_or_default();
        let fault = match line.find('\'') {
            Some(length) => self
                .fault(start..start + length + 2, "a char holds exactly one character")
                .help("write a string in double quotes, and the quote itself as `'\\''`"),
            None => self
                .fault(start..start + 1, "this quote is never closed")
                .help("a char looks like `'a'`, and a name cannot hold a quote"),
        };
        Err(fault.into())
    }

    fn next_char(&mut self) -> Option<char> {
        let c = self.rest().chars().next()?;
        self.offset += c.len_utf8();
        Some(c)
    }

    /// Reads what follows a backslash.
    fn escape(&mut self) -> Lexed<char> {
        let start = self.offset - 1;
        Ok(match self.next_char() {
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('a') => '\x07',
            Some('b') => '\x08',
            Some('f') => '\x0c',
            Some(c @ ('\\' | '/' | '"' | '\'')) => c,
            Some('u') => self.code_point().ok_or_else(|| {
                self.fault(start..self.offset, "this escape names no Unicode character").help(
                    "write its number in hexadecimal, as in `\\u{3c0}`: \
                     at most 10ffff, and outside d800 to dfff",
                )
            })?,
            _ => {
                let fault = self.fault(start..self.offset, "there is no such escape");
                let help = r#"write `\\` for a backslash; the others are \n \r \t \a \b \f \/ \" \' \u{3c0}"#;
                return Err(fault.help(help).into());
            }
        })
    }

    fn code_point(&mut self) -> Option<char> {
        let inside = self.rest().strip_prefix('{')?;
        let length = inside.bytes().take_while(u8::is_ascii_hexdigit).count();
        inside[length..].strip_prefix('}')?;
        self.offset += length + 2;
        char::from_u32(u32::from_str_radix(&inside[..length], 16).ok()?)
    }

    fn stray(&self, c: char) -> Diagnostic {
        let name = match c {
            '“' | '”' | '„' | '‘' | '’' => format!("the curly quote `{c}`"),
            '‐'..='―' | '−' => format!("the dash `{c}` (U+{:04X})", c as u32),
            _ if c.is_ascii_graphic() => format!("`{c}`"),
            _ if c.escape_debug().len() > 1 => format!("the invisible U+{:04X}", c as u32),
            _ => format!("`{c}` (U+{:04X})", c as u32),
        };
        let help = match c {
            '“' | '”' | '„' | '`' => "write a string between straight quotes: \"…\"",
            '‘' | '’' => "write a char between straight quotes: 'a'",
            '‐'..='―' | '−' => "write the minus sign as `-`",
            '.' => {
                "read a field or a member with `:`, as in `List:map`; a float starts with a digit"
            }
            '!' => "write `not x` to negate, and `a != b` to compare",
            '&' => "write `&&` for \"and\"",
            '|' => "write `||` for \"or\"; a match looks like `match x with { 0 -> a, _ -> b }`",
            '#' => "a comment is written `(* like this *)`",
            '\\' => "a function is written `fun x -> x + 1`",
            '×' | '·' => "write `*` to multiply",
            '÷' => "write `/` to divide",
            '→' => "write the arrow as `->`",
            '≤' | '≥' | '≠' => "write `<=`, `>=` or `!=`",
            _ => "remove it, or put it in a string or a comment",
        };
        let range = self.offset..self.offset + c.len_utf8();
        self.fault(range, format!("{name} cannot stand here")).help(help)
    }
}

impl<'text> Iterator for Lexer<'text> {
    type Item = Lexed<(usize, Token<'text>, usize)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_token().transpose()
    }
}

/// Joining files leaves byte-order marks in the middle.
fn is_space(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

/// Some systems store an accent as a character after its letter.
fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_numeric() || ('\u{300}'..='\u{36f}').contains(&c)
}

fn leading_word(text: &str) -> &str {
    &text[..text.find(|c| !continues_name(c)).unwrap_or(text.len())]
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name)
        && leading_word(text) == text
        && matches!(Token::of_word(text), Token::Name(_))
}
