//! Parsing: the text of a program in, its tree or its first syntax error out.

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, reason = "generated code")]
    grammar,
    "/front/simpl/grammar.rs"
);

use lalrpop_util::ParseError;

use super::ast::{Expr, ExprId, ExprKind, Tree};
use super::lexer::Lexer;
use crate::front::{Diagnostic, FileId, Kind, Sources, Span};

/// The tokens that can end an expression.
const CLOSERS: [&str; 7] = [")", ",", "in", "end", "then", "else", "do"];

pub struct Builder {
    file: FileId,
    nodes: Vec<Expr>,
}

impl Builder {
    fn span(&self, start: usize, end: usize) -> Span {
        Span::new(self.file, start..end)
    }

    fn expr(&mut self, kind: ExprKind, start: usize, end: usize) -> ExprId {
        self.nodes.push(Expr { kind, span: self.span(start, end) });
        ExprId(self.nodes.len() - 1)
    }
}

pub fn parse(sources: &Sources, file: FileId) -> Result<Tree, Diagnostic> {
    let text = &*sources[file].text;
    let (mut lexer, mut builder) = (Lexer::new(text, file), Builder { file, nodes: Vec::new() });
    let (range, expected) = match grammar::ProgramParser::new().parse(&mut builder, &mut lexer) {
        Ok(root) => return Ok(Tree { nodes: builder.nodes, root }),
        Err(ParseError::User { error }) => return Err(*error),
        Err(ParseError::UnrecognizedToken { token: (start, _, end), expected }) => {
            (start..end, expected)
        }
        Err(ParseError::ExtraToken { token: (start, _, end) }) => (start..end, Vec::new()),
        Err(ParseError::UnrecognizedEof { location, expected }) => (location..location, expected),
        Err(ParseError::InvalidToken { location }) => (location..location, Vec::new()),
    };
    let expected: Vec<&str> = expected.iter().map(|token| token.trim_matches('"')).collect();
    Err(explain(&text[range.clone()], Span::new(file, range), &expected, &lexer.open))
}

/// `found` is empty at the end of the text.
fn explain(found: &str, span: Span, expected: &[&str], open: &[(&str, Span)]) -> Diagnostic {
    let follows_operand = expected.contains(&"*");
    let wanted = if follows_operand {
        let closers = CLOSERS.iter().filter(|closer| expected.contains(closer));
        let closers: Vec<_> = closers.map(|closer| format!("`{closer}`")).collect();
        if closers.is_empty() { "the end of the program".into() } else { closers.join(" or ") }
    } else {
        match expected {
            ["name"] => "a name".into(),
            [only] => format!("`{only}`"),
            _ => "an expression".into(),
        }
    };
    let shown = if found.is_empty() { "the end of the file".into() } else { format!("`{found}`") };
    let error =
        Diagnostic::new(Kind::Syntax, span, format!("expected {wanted}, but found {shown}"));
    match (found, follows_operand, open.last()) {
        ("=" | "<>" | "<" | "<=" | ">" | ">=" | ":=", true, _) => {
            error.help("comparisons and `:=` do not chain; add parentheses")
        }
        (",", true, _) => error.help("a pair is `(a, b)`, and three values are `(a, (b, c))`"),
        ("-", false, _) => error.help("a negative number is written with `~`, as in `~5`"),
        (_, true, Some(&(word, place))) => error.related(place, format!("this `{word}` is open")),
        _ => error,
    }
}
