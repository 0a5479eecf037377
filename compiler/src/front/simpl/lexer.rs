//! Text in, the parser's tokens out. Comments are dropped, and parentheses are kept from nesting
//! without limit.

use logos::Logos;

use crate::front::limits::MAX_NESTING;
use crate::front::{Diagnostic, FileId, Kind, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Logos)]
#[logos(skip r"[ \t\x0c\n]+")]
pub enum Token<'text> {
    #[regex("[0-9]+")]
    Int(&'text str),
    #[regex("[_a-z][_a-zA-Z0-9']*")]
    Name(&'text str),
    /// A keyword or a symbol.
    #[regex("nil|ref|fn|rec|let|in|end|if|then|else|while|do", priority = 20)]
    #[regex("true|false|not|andalso|orelse", priority = 20)]
    #[regex(r"[-+*/%~=<>!,;()]|<>|<=|>=|::|:=|=>|\(\)")]
    Fixed(&'text str),
    #[token("(*")]
    OpenComment,
    #[token("*)")]
    CloseComment,
}

pub struct Lexer<'text> {
    tokens: logos::Lexer<'text, Token<'text>>,
    file: FileId,
    /// The `(`, `let`, `if` and `while` that still wait for their closing token.
    pub open: Vec<(&'text str, Span)>,
    parentheses: usize,
}

impl<'text> Lexer<'text> {
    pub fn new(text: &'text str, file: FileId) -> Self {
        Lexer { tokens: Token::lexer(text), file, open: Vec::new(), parentheses: 0 }
    }

    fn error(&self, message: impl Into<Box<str>>) -> Diagnostic {
        Diagnostic::new(Kind::Syntax, Span::new(self.file, self.tokens.span()), message)
    }

    fn skip_comment(&mut self) -> Result<(), Diagnostic> {
        let rest = self.tokens.remainder().as_bytes();
        let (mut depth, mut length) = (1, 0);
        while depth > 0 {
            match rest[length..] {
                [b'(', b'*', ..] => (depth, length) = (depth + 1, length + 2),
                [b'*', b')', ..] => (depth, length) = (depth - 1, length + 2),
                [_, ..] => length += 1,
                [] => {
                    let error = self.error("this comment is never closed");
                    return Err(error.note("comments nest, so each `(*` needs its own `*)`"));
                }
            }
        }
        self.tokens.bump(length);
        Ok(())
    }

    fn track(&mut self, word: &'text str) -> Result<(), Diagnostic> {
        match (self.open.last().map(|open| open.0), word) {
            (_, "(" | "let" | "if" | "while") => {
                self.open.push((word, Span::new(self.file, self.tokens.span())));
                self.parentheses += usize::from(word == "(");
            }
            (Some("("), ")")
            | (Some("let"), "end")
            | (Some("if"), "else")
            | (Some("while"), "do") => {
                self.open.pop();
                self.parentheses -= usize::from(word == ")");
            }
            _ => {}
        }
        if self.parentheses > MAX_NESTING {
            let error = self.error(format!("parentheses are nested more than {MAX_NESTING} deep"));
            return Err(error.help("give the inner parts names of their own with `let`"));
        }
        Ok(())
    }

    fn stray_character(&self) -> Diagnostic {
        let found = self.tokens.slice().chars().next().unwrap_or_default();
        let error = self.error(format!("no token starts with `{}`", found.escape_debug()));
        if found.is_ascii_uppercase() {
            error.help("a name starts with a small letter or `_`")
        } else {
            error
        }
    }

    fn token(&mut self) -> Result<Option<Token<'text>>, Diagnostic> {
        loop {
            match self.tokens.next().transpose().map_err(|()| self.stray_character())? {
                Some(Token::OpenComment) => self.skip_comment()?,
                Some(Token::CloseComment) => return Err(self.error("this `*)` closes no comment")),
                token @ Some(Token::Fixed(word)) => return self.track(word).map(|()| token),
                token => return Ok(token),
            }
        }
    }
}

impl<'text> Iterator for Lexer<'text> {
    type Item = Result<(usize, Token<'text>, usize), Box<Diagnostic>>;

    fn next(&mut self) -> Option<Self::Item> {
        let token = self.token().map_err(Box::new).transpose()?;
        Some(token.map(|token| (self.tokens.span().start, token, self.tokens.span().end)))
    }
}
