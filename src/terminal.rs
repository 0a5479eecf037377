//! What the commands write to standard output and standard error.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::process::ExitCode;

use gobba_compiler::front::{self, Colour, Outcome, Sources};

use crate::error::{Error, Reason, Result};

/// Writes lines to standard output. A reader that has left, such as `head`, is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    let line_end = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
    let mut stdout = io::stdout().lock();
    match write!(stdout, "{text}{line_end}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write to standard output: {}", Reason(&error))))
        }
        _ => Ok(()),
    }
}

/// Shows a front end's diagnostics, and gives its result.
pub(crate) fn report<T>(outcome: Outcome<T>, sources: &Sources) -> Result<T> {
    complain(&front::render(&outcome.diagnostics, sources, colour_of(&io::stderr())));
    outcome.value.ok_or(Error::Reported)
}

/// Shows what stopped a command, if anything did, and gives its exit status.
pub(crate) fn conclude(result: Result<()>) -> ExitCode {
    let Err(error) = result else { return ExitCode::SUCCESS };
    show_error(error);
    ExitCode::FAILURE
}

pub(crate) fn show_error(error: Error) {
    if let Error::Message { cause, help } = error {
        let help = help.map(|help| format!("  = help: {help}\n")).unwrap_or_default();
        complain(&format!("{}: {cause}\n{help}", alarming("error")));
    }
}

/// The label of an error, for standard error.
pub(crate) fn alarming(label: &str) -> String {
    match colour_of(&io::stderr()) {
        Colour::On => format!("\x1b[1;31m{label}\x1b[0m"),
        Colour::Off => label.into(),
    }
}

pub(crate) fn complain(text: &str) {
    // There is nowhere left to say that this failed.
    let _ = io::stderr().write_all(text.as_bytes());
}

pub(crate) fn colour_of(stream: &impl IsTerminal) -> Colour {
    let refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_some_and(|terminal| terminal == "dumb");
    if stream.is_terminal() && !refused { Colour::On } else { Colour::Off }
}
