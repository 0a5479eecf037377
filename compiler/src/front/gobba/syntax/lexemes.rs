//! What an editor colours, as the lexer sees it.

use std::ops::Range;

use super::lexer::Lexer;
use super::token::{KEYWORDS, Token};
use crate::front::Sources;
use crate::ir::Constant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lexeme {
    /// Or a directive.
    Keyword,
    /// A name with a capital first letter.
    Module,
    Number,
    /// A string or a char.
    Text,
    Comment,
}

/// In order, up to the first fault. A string or a comment that is still open reaches to the end.
pub fn lexemes(text: &str) -> Vec<(Range<usize>, Lexeme)> {
    let (mut lexemes, mut done) = (Vec::new(), 0);
    // Between two tokens there are only spaces and comments.
    let comments = |gap: Range<usize>| {
        let start = gap.start + text[gap.clone()].find("(*")?;
        let end = gap.start + text[gap].rfind("*)")? + 2;
        Some((start..end, Lexeme::Comment))
    };
    for token in Lexer::new(text, Sources::default().add_text("", "")) {
        let (start, token, end) = match token {
            Ok(token) => token,
            Err(error) if error.unfinished => {
                let start = error.diagnostic.place.span.range().start;
                let is_text = text[start..].starts_with('"');
                lexemes.extend(comments(done..start));
                lexemes.push((
                    start..text.len(),
                    if is_text { Lexeme::Text } else { Lexeme::Comment },
                ));
                return lexemes;
            }
            Err(_) => return lexemes,
        };
        let lexeme = match token {
            _ if KEYWORDS.contains(&&text[start..end]) => Some(Lexeme::Keyword),
            Token::Directive(_) => Some(Lexeme::Keyword),
            Token::Name(name) if name.starts_with(char::is_uppercase) => Some(Lexeme::Module),
            Token::Literal(Constant::String(_) | Constant::Char(_)) => Some(Lexeme::Text),
            Token::Literal(_) => Some(Lexeme::Number),
            _ => None,
        };
        lexemes.extend(comments(done..start));
        lexemes.extend(lexeme.map(|lexeme| (start..end, lexeme)));
        done = end;
    }
    lexemes.extend(comments(done..text.len()));
    lexemes
}

#[cfg(test)]
mod tests {
    use super::Lexeme::*;
    use super::lexemes;

    #[test]
    fn each_kind_is_found_even_in_unfinished_text() {
        let text = "let θ = (* a (* b *) *) List:nth -1 'c' (**) \"open (*";
        let found: Vec<_> = lexemes(text).into_iter().map(|(at, kind)| (&text[at], kind)).collect();
        let expected = [
            ("let", Keyword),
            ("(* a (* b *) *)", Comment),
            ("List", Module),
            ("-1", Number),
            ("'c'", Text),
            ("(**)", Comment),
            ("\"open (*", Text),
        ];
        assert_eq!(found, expected);
    }
}
