//! The tokens of gobba, as the parser sees them.

use logos::Logos;

use crate::ir::Constant;

pub const KEYWORDS: &[&str] = &[
    "and", "else", "false", "fun", "if", "impure", "in", "lambda", "lazy", "let", "match", "not",
    "pure", "then", "true", "with", "λ",
];

#[derive(Clone, Debug, PartialEq, Logos)]
pub enum Token<'text> {
    /// The lexer reads names and literals itself, since they depend on what is around them.
    Name(&'text str),
    Literal(Constant),
    Directive(&'text str),
    Underscore,
    And,
    Else,
    Fun,
    If,
    Impure,
    In,
    Lazy,
    Let,
    Match,
    Not,
    Pure,
    Then,
    With,

    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenList,
    #[token("]")]
    CloseList,
    #[token("[|")]
    OpenVector,
    #[token("|]")]
    CloseVector,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token("->")]
    Arrow,
    #[token("$")]
    Dollar,
    #[token(">>")]
    Sequence,
    #[token("|>")]
    Pipe,
    #[token(">=>")]
    ComposeForward,
    #[token("<=<")]
    ComposeBackward,
    #[token("||")]
    OrOr,
    #[token("&&")]
    AndAnd,
    #[token("=")]
    Equal,
    #[token("!=")]
    NotEqual,
    #[token("<")]
    Less,
    #[token("<=")]
    LessEqual,
    #[token(">")]
    Greater,
    #[token(">=")]
    GreaterEqual,
    #[token("::")]
    Cons,
    #[token("++")]
    Concat,
    #[token(":+")]
    Complex,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%")]
    Percent,
    #[token("^")]
    Caret,
    #[token("@")]
    At,

    #[regex(r"-?[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?")]
    Number,
    #[token("(*")]
    OpenComment,
    /// What other languages write, and gobba never does. The hint is the way out.
    #[token("==", |_| Hint("gobba compares with `=`"))]
    #[token("<>", |_| Hint("write `!=` for \"not equal\""))]
    #[token("=>", |_| Hint("write `->` after parameters or a pattern, and `>=` to compare"))]
    #[token("**", |_| Hint("write `^` for a power"))]
    #[token("//", |_| Hint("a comment is written `(* like this *)`, and `Math:div` divides ints"))]
    #[token("/*", |_| Hint("a comment is written `(* like this *)`"))]
    #[token("*)", |_| Hint("no comment is open here"))]
    #[token(":=", |_| Hint("bind a name with `let name = value`; `Ref:set` changes a ref"))]
    Foreign(Hint),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hint(pub &'static str);

impl<'text> Token<'text> {
    pub fn of_word(word: &'text str) -> Token<'text> {
        match word {
            "_" => Token::Underscore,
            "and" => Token::And,
            "else" => Token::Else,
            "false" => Token::Literal(Constant::Bool(false)),
            "fun" | "lambda" | "λ" => Token::Fun,
            "if" => Token::If,
            "impure" => Token::Impure,
            "in" => Token::In,
            "lazy" => Token::Lazy,
            "let" => Token::Let,
            "match" => Token::Match,
            "not" => Token::Not,
            "pure" => Token::Pure,
            "then" => Token::Then,
            "true" => Token::Literal(Constant::Bool(true)),
            "with" => Token::With,
            name => Token::Name(name),
        }
    }

    pub fn opens(&self) -> bool {
        matches!(self, Token::OpenParen | Token::OpenList | Token::OpenVector | Token::OpenBrace)
    }

    pub fn closes(&self) -> bool {
        use Token::{CloseBrace, CloseList, CloseParen, CloseVector};
        matches!(self, CloseParen | CloseList | CloseVector | CloseBrace)
    }
}
