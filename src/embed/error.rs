use std::fmt;

use gobba_runtime::Stop;

/// Why an [`Engine`](crate::Engine) gave no value. The engine stays usable after each of these.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The source has a syntax, name or purity error, so none of it ran. This is the whole report.
    Compile(String),
    /// The code failed as it ran.
    #[non_exhaustive]
    Runtime {
        /// Such as `"type error"`, `"failure"`, `"stack overflow"` or `"out of memory"`.
        kind: &'static str,
        /// What went wrong.
        message: String,
        /// The place of the failure, then the calls that led there, each as a line of text.
        trace: Vec<String>,
    },
    /// The code called `IO:exit` with this status.
    Exit(u8),
    /// An [`Interrupter`](crate::Interrupter) stopped the code.
    Interrupted,
    /// A value does not fit the type that it was to become, or belongs to another engine.
    Conversion(String),
    /// A name is not defined, or is no name that gobba allows.
    Name(String),
    /// The system refused memory or a thread, or a `GOBBA_` variable has a bad value.
    System(String),
}

impl Error {
    pub(super) fn stopped(stop: Stop) -> Error {
        match stop {
            Stop::Exit(status) => Error::Exit(status),
            Stop::Interrupt => Error::Interrupted,
            Stop::Error(report) => Error::Runtime {
                kind: report.kind.name(),
                message: report.message,
                trace: report.trace.lines().skip(1).map(|line| line.trim().into()).collect(),
            },
        }
    }

    pub(super) fn system(error: crate::error::Error) -> Error {
        Error::System(error.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Runtime { kind, message, trace } => {
                write!(out, "{kind}: {message}")?;
                trace.iter().try_for_each(|line| write!(out, "\n  {line}"))
            }
            Error::Exit(status) => write!(out, "the program exited with status {status}"),
            Error::Interrupted => out.write_str("interrupted"),
            Error::Compile(text)
            | Error::Conversion(text)
            | Error::Name(text)
            | Error::System(text) => out.write_str(text),
        }
    }
}

impl std::error::Error for Error {}
