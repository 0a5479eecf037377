//! The prompt: reads inputs from a terminal and hands them to a language, until the user leaves.
//!
//! While a line is edited, Ctrl-C drops it. At any other time it interrupts the running code.

mod editor;
mod gobba;
mod lisp;

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::OnceLock;

use editor::Editor;
pub(crate) use gobba::Gobba;
use gobba_compiler::front::File;
use gobba_runtime::{Interrupter, Stop};
pub(crate) use lisp::Lisp;

use crate::error::Result;
use crate::{jit, terminal};

/// What the prompt needs from a language.
pub(crate) trait Dialect {
    /// Names its history file, and starts the greeting.
    const NAME: &str;

    fn session(&mut self) -> &mut jit::Session;

    /// Runs an input, and shows its results and its diagnostics.
    fn enter(&mut self, input: &File) -> Result<Option<Stop>>;

    /// Whether the text stops in the middle of something, so that the next line goes on with it.
    fn is_unfinished(text: &str) -> bool;

    /// Where the word that ends `text` starts, and all that it could become.
    fn completions(&mut self, text: &str) -> (usize, Vec<String>);

    /// What to show after the cursor when there is nothing to complete.
    fn advice(&mut self, text: &str) -> Option<String>;

    /// The parts of the text that have a style, in order.
    fn styles(text: &str) -> Vec<(Range<usize>, Style)>;
}

/// Each is its code in a terminal's escape sequence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Strong = 1,
    Faint = 2,
    Text = 32,
    Number = 33,
    Keyword = 35,
    Module = 36,
}

impl Style {
    fn paint(self, text: &str) -> String {
        format!("\x1b[{}m{text}\x1b[0m", self as u8)
    }
}

/// Gives the exit status.
pub(crate) fn run<D: Dialect>(mut dialect: D) -> Result<u8> {
    forward_ctrl_c(dialect.session().interrupter());
    let dialect = Rc::new(RefCell::new(dialect));
    let mut editor = Editor::new(Rc::clone(&dialect))?;
    let version = env!("CARGO_PKG_VERSION");
    terminal::print(&format!("{} {version}. Enter #help for help, or Ctrl-D to leave.", D::NAME))?;

    let mut count = 0;
    while let Some(text) = editor.read()? {
        count += 1;
        let mut dialect = dialect.borrow_mut();
        // A Ctrl-C that came too late for the last input is not meant for this one.
        dialect.session().context().take_interrupt();
        let stop = dialect.enter(&File::in_memory(format!("<input {count}>"), text));
        // The editor clears the line that it starts on. A failure to write shows again there.
        _ = dialect.session().context().end_output_line();
        match stop {
            Ok(None) => {}
            Ok(Some(Stop::Exit(status))) => return Ok(status),
            Ok(Some(Stop::Interrupt)) => terminal::complain("\rinterrupted\n"),
            Ok(Some(Stop::Error(report))) => {
                let (kind, message) = (terminal::alarming(report.kind.name()), report.message);
                terminal::complain(&format!("{kind}: {message}{}\n", report.trace));
            }
            Err(error) => terminal::show_error(error),
        }
    }
    Ok(0)
}

fn forward_ctrl_c(interrupter: Interrupter) {
    static INTERRUPTER: OnceLock<Interrupter> = OnceLock::new();

    extern "C" fn interrupt(_: libc::c_int) {
        if let Some(interrupter) = INTERRUPTER.get() {
            interrupter.interrupt();
        }
    }

    INTERRUPTER.get_or_init(|| interrupter);
    // SAFETY: the handler only reads and writes atomics. It is installed without `SA_RESTART`, so
    // that code which waits for input notices too.
    unsafe {
        let mut action = std::mem::zeroed::<libc::sigaction>();
        action.sa_sigaction = interrupt as *const () as usize;
        libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut());
    }
}
