//! Parsing: the text of one file in, its statements out.
//!
//! No tree that comes out is higher than [`MAX_HEIGHT`], so later passes may recurse on it.

mod build;
mod explain;
mod lexemes;
mod lexer;
mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated code")]
    grammar,
    "/front/gobba/syntax/grammar.rs"
);

use lalrpop_util::ParseError;

use super::ast::Statement;
use crate::front::limits::{MAX_HEIGHT, MAX_NESTING, MAX_PARAMS};
use crate::front::{Diagnostic, FileId, Kind, Sources, Span};
pub use lexemes::{Lexeme, lexemes};
pub use lexer::is_name;
pub use token::KEYWORDS;

/// Each with an argument that it could take.
pub const DIRECTIVES: &[(&str, &str)] = &[
    ("dumpenv", "()"),
    ("dumppurityenv", "()"),
    ("impure", "()"),
    ("include", "\"file.gb\""),
    ("module", "\"file.gb\""),
    ("open", "Math"),
    ("pure", "()"),
    ("uncertain", "()"),
    ("verbose", "1"),
    ("verbosity", "1"),
];

pub struct Parsed {
    /// Missing if one of the diagnostics is an error.
    pub statements: Option<Vec<Statement>>,
    pub diagnostics: Vec<Diagnostic>,
    pub doc_comments: Vec<Span>,
    /// Whether the text ended too soon, so that more of it could mend the error.
    pub unfinished: bool,
}

pub fn parse(sources: &Sources, file: FileId) -> Parsed {
    let text = &*sources[file].text;
    let mut lexer = lexer::Lexer::new(text, file);
    let mut builder = build::Builder { text, file, diagnostics: Vec::new() };
    let result = grammar::ProgramParser::new().parse(&mut builder, &mut lexer);
    let mut diagnostics = builder.diagnostics;
    let mut unfinished = false;
    let statements = result.map_err(|error| {
        let (found, range, expected) = match error {
            ParseError::User { error } => {
                unfinished = error.unfinished;
                return diagnostics.push(*error.diagnostic);
            }
            ParseError::UnrecognizedToken { token: (start, token, end), expected } => {
                (Some(token), start..end, expected)
            }
            ParseError::ExtraToken { token: (start, token, end) } => {
                (Some(token), start..end, Vec::new())
            }
            ParseError::UnrecognizedEof { location, expected } => {
                unfinished = true;
                (None, location..location, expected)
            }
            ParseError::InvalidToken { location } => (None, location..location, Vec::new()),
        };
        let span = Span::new(file, range);
        diagnostics.push(explain::Stop { text, lexer: &lexer, found, span, expected }.explain());
    });
    let statements = statements.ok().filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
    Parsed { statements, diagnostics, doc_comments: lexer.doc_comments, unfinished }
}

pub fn too_deep(span: Span, what: &str) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, span, format!("{what} are nested more than {MAX_NESTING} deep"))
        .help("give the inner parts names of their own with `let`")
}

/// A fault that stops the lexer.
#[derive(Debug)]
pub struct SyntaxError {
    diagnostic: Box<Diagnostic>,
    unfinished: bool,
}

impl SyntaxError {
    fn unfinished(diagnostic: Diagnostic) -> SyntaxError {
        SyntaxError { unfinished: true, ..diagnostic.into() }
    }
}

impl From<Diagnostic> for SyntaxError {
    fn from(diagnostic: Diagnostic) -> SyntaxError {
        SyntaxError { diagnostic: diagnostic.into(), unfinished: false }
    }
}
