//! A token that the grammar cannot take in, the likely cause in the programmer's words out.

use super::lexer::Lexer;
use super::token::{KEYWORDS, Token};
use crate::front::{Diagnostic, Kind, Span};

/// Where the parser stopped.
pub struct Stop<'a> {
    pub text: &'a str,
    pub lexer: &'a Lexer<'a>,
    /// Missing at the end of the text.
    pub found: Option<Token<'a>>,
    pub span: Span,
    /// The grammar's names for the tokens that would fit, each in double quotes.
    pub expected: Vec<String>,
}

impl Stop<'_> {
    pub fn explain(&self) -> Diagnostic {
        if let Some(error) = self.misplaced_token() {
            return error;
        }
        let found = match &self.found {
            None => "the end of the text".to_owned(),
            Some(Token::Literal(_)) if self.word().len() > 20 => "a literal".to_owned(),
            Some(_) => format!("`{}`", self.word().escape_debug()).replace("\\\"", "\""),
        };
        let message = format!("expected {}, found {found}", self.expectation());
        let mut error = Diagnostic::new(Kind::Syntax, self.span, message);
        let closing = self.found.as_ref().is_none_or(|t| t.closes() || *t == Token::Semicolon);
        if let Some(&open) = self.lexer.open_brackets.last()
            && closing
            && self.wants_closing_bracket()
        {
            error = error.related(open, "this is still open");
        }
        if let Some(previous) = self.missing_semicolon() {
            let after = Span { start: previous.end, ..previous };
            return error.related(after, "a `;` may be missing here");
        }
        match self.hint() {
            Some(hint) => error.help(hint),
            None => error,
        }
    }

    fn word(&self) -> &str {
        &self.text[self.span.range()]
    }

    fn wants(&self, token: &str) -> bool {
        self.expected.iter().any(|name| name.trim_matches('"') == token)
    }

    fn wants_expression(&self) -> bool {
        self.wants("fun")
    }

    /// Whether a whole operand has just ended.
    fn wants_operator(&self) -> bool {
        self.wants("+")
    }

    fn wants_closing_bracket(&self) -> bool {
        [")", "]", "|]", "}"].into_iter().any(|bracket| self.wants(bracket))
    }

    fn misplaced_token(&self) -> Option<Diagnostic> {
        let word = self.word();
        // Programs for the original interpreter may use these two as names.
        let newly_reserved = matches!(word, "match" | "with") && !self.wants_operator();
        let only_name = !self.wants("literal") && !self.wants("=");
        let wants_name = self.wants("name") && (only_name || newly_reserved);
        let (message, help) = match self.found.as_ref()? {
            Token::Underscore if self.wants("match") => (
                "`_` is a pattern, and has no value".to_owned(),
                "give the parameter or binding a name, and use that".to_owned(),
            ),
            Token::Directive(_) if self.missing_semicolon().is_none() => (
                format!("`{word}` can stand only at the top level"),
                "make it a statement of its own".to_owned(),
            ),
            _ if wants_name && KEYWORDS.contains(&word) => (
                format!("`{word}` is a keyword, so it cannot be a name"),
                format!("choose another name, such as `{word}_`"),
            ),
            token if token.closes() && self.lexer.open_brackets.is_empty() => {
                (format!("this `{word}` closes nothing"), "remove it, or open it".to_owned())
            }
            _ => return None,
        };
        Some(Diagnostic::new(Kind::Syntax, self.span, message).help(help))
    }

    fn expectation(&self) -> String {
        if self.wants_expression() {
            return "an expression".to_owned();
        }
        let mut options = Vec::new();
        for (telling_token, meaning) in [("_", "a pattern"), ("name", "a name")] {
            if self.wants(telling_token) && !self.wants_operator() && options.is_empty() {
                let parameter = telling_token == "_" && !self.wants("literal");
                let meaning = if parameter { "a name or a pattern" } else { meaning };
                options.push(meaning.to_owned());
            }
        }
        let marks = ["then", "else", "in", "with", "->", "=", "{", ",", ")", "]", "|]", "}", ";"];
        let telling = |mark: &&str| match *mark {
            "=" => !self.wants_operator(),
            "{" => !self.wants("("),
            _ => true,
        };
        let marks = marks.into_iter().filter(|mark| self.wants(mark)).filter(telling);
        options.extend(marks.map(|mark| format!("`{mark}`")));
        match options.split_last() {
            Some((last, [])) => last.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
            None => "something else".to_owned(),
        }
    }

    /// The end of the line before, if a statement could have ended there.
    fn missing_semicolon(&self) -> Option<Span> {
        let previous = self.lexer.token_before(self.span.start)?;
        let new_line = self.text[previous.end as usize..self.span.start as usize].contains('\n');
        let starts_statement = matches!(
            self.found,
            Some(Token::Let | Token::If | Token::Fun | Token::Directive(_) | Token::Impure)
        );
        (self.wants(";") && new_line && starts_statement).then_some(previous)
    }

    fn hint(&self) -> Option<&'static str> {
        let after_operand = self.wants_operator();
        Some(match &self.found {
            Some(Token::Fun | Token::If | Token::Let | Token::Not) if after_operand => {
                "to pass this as an argument, put it in parentheses or after `$`"
            }
            Some(Token::Not | Token::Minus) if self.wants_expression() => {
                "put it in parentheses, together with its operand"
            }
            Some(Token::Semicolon) if self.wants(")") => {
                "`;` ends a whole statement; to run one expression after another, write `a >> b`"
            }
            Some(Token::Semicolon) if self.wants(",") => "separate the parts with `,`",
            Some(Token::Comma) if self.wants(")") => "there are no tuples; use a list: `[a, b]`",
            _ if self.wants("else") => "an `if` needs both branches, even if one is `else ()`",
            _ if self.wants("then") => "write `if condition then a else b`",
            _ if self.wants("in") && !self.wants(";") => {
                "a `let` inside an expression is written `let name = value in body`"
            }
            _ if self.wants("{") && !self.wants("(") => {
                "write the arms in braces: `match x with { 0 -> a, _ -> b }`"
            }
            Some(Token::Arrow) if self.wants(",") => "a `,` may be missing before this arm",
            Some(Token::Name(_)) if self.wants(")") && !self.wants("name") => {
                "parameters are separated by spaces, with no parentheses: `f a b`"
            }
            _ => return None,
        })
    }
}
