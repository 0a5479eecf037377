//! What can stop a command.

use std::fmt::{self, Display};
use std::io;

#[derive(Debug)]
pub(crate) enum Error {
    /// The program is wrong, and its diagnostics have been shown.
    #[cfg(feature = "cli")]
    Reported,
    /// Trouble outside the program, such as a missing file.
    Message { cause: String, help: Option<String> },
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(cause: impl Display) -> Self {
        Error::Message { cause: cause.to_string(), help: None }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn with_help(cause: impl Display, help: impl Display) -> Self {
        Error::Message { cause: cause.to_string(), help: Some(help.to_string()) }
    }

    /// Reads "cannot ACTION `PATH`: REASON".
    #[cfg(feature = "cli")]
    pub(crate) fn file(action: &str, path: &std::path::Path, error: &io::Error) -> Self {
        Error::new(format_args!("cannot {action} `{}`: {}", path.display(), Reason(error)))
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            #[cfg(feature = "cli")]
            Error::Reported => formatter.write_str("the program has errors"),
            Error::Message { cause, help: None } => formatter.write_str(cause),
            Error::Message { cause, help: Some(help) } => write!(formatter, "{cause}; {help}"),
        }
    }
}

/// An I/O error as part of a sentence: in lower case and without its number.
pub(crate) struct Reason<'a>(pub(crate) &'a io::Error);

impl Display for Reason<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.0.to_string();
        let mut chars = text.split(" (os error").next().unwrap_or_default().chars();
        let first = chars.next().map(|first| first.to_ascii_lowercase());
        first.into_iter().chain(chars).try_for_each(|char| write!(formatter, "{char}"))
    }
}
