//! Errors and warnings as plain data. [`super::render`] alone decides how they look.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Syntax,
    Name,
    Purity,
    Type,
    Macro,
    Warning,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Syntax => "syntax error",
            Kind::Name => "name error",
            Kind::Purity => "purity error",
            Kind::Type => "type error",
            Kind::Macro => "macro error",
            Kind::Warning => "warning",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub text: Box<str>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub kind: Kind,
    pub message: Box<str>,
    /// Where the fault is.
    pub place: Label,
    /// The other places that explain it.
    pub related: Vec<Label>,
    pub notes: Vec<String>,
    /// A way out.
    pub help: Option<Box<str>>,
}

impl Diagnostic {
    pub fn new(kind: Kind, span: Span, message: impl Into<Box<str>>) -> Diagnostic {
        Diagnostic {
            kind,
            message: message.into(),
            place: Label { span, text: Box::default() },
            related: Vec::new(),
            notes: Vec::new(),
            help: None,
        }
    }

    /// Sets the words beside the caret.
    pub fn label(mut self, text: impl Into<Box<str>>) -> Diagnostic {
        self.place.text = text.into();
        self
    }

    pub fn related(mut self, span: Span, text: impl Into<Box<str>>) -> Diagnostic {
        self.related.push(Label { span, text: text.into() });
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Diagnostic {
        self.notes.push(text.into());
        self
    }

    pub fn help(mut self, text: impl Into<Box<str>>) -> Diagnostic {
        self.help = Some(text.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.kind != Kind::Warning
    }
}

/// What a front end made, and what it has to say.
#[derive(Debug)]
pub struct Outcome<T> {
    /// Missing exactly when one of the diagnostics is an error.
    pub value: Option<T>,
    pub diagnostics: Vec<Diagnostic>,
}

impl<T> Outcome<T> {
    pub fn map<U>(self, next: impl FnOnce(T) -> U) -> Outcome<U> {
        Outcome { value: self.value.map(next), diagnostics: self.diagnostics }
    }
}

impl<T> From<Diagnostic> for Outcome<T> {
    fn from(error: Diagnostic) -> Outcome<T> {
        Outcome { value: None, diagnostics: vec![error] }
    }
}

impl<T> From<Result<T, Diagnostic>> for Outcome<T> {
    fn from(result: Result<T, Diagnostic>) -> Outcome<T> {
        result
            .map_or_else(Outcome::from, |value| Outcome { value: Some(value), diagnostics: vec![] })
    }
}
