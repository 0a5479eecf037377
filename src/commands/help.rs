//! A command's help: as text, in a pager, or as a manual page.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::process::{self, Stdio};

use clap::{Command, ValueEnum};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use crate::error::{Error, Result};
use crate::terminal;

pub(super) const ENVIRONMENT: &str = "\
gobba programs read these variables. Sizes take K, M and G.
  GOBBA_STACK=SIZE   The size of the stack [default: 1G]
  GOBBA_HEAP=SIZE    A cap on the heap
  GOBBA_THREADS=N    How many threads to compute on [default: all cores]
  GOBBA_PROGRESS=0   No progress bar for long Parallel calls
  GOBBA_GC_STATS=1   Report the collector's work at the end
  GOBBA_GC_STRESS=N  Collect at every Nth allocation, and verify the heap";

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Format {
    Auto,
    Pager,
    Groff,
    Plain,
}

pub(super) fn show(mut command: Command, format: Format) -> Result<()> {
    let paged = match format {
        Format::Groff => return terminal::print(&manual_page(command).map_err(Error::new)?),
        Format::Auto => {
            io::stdout().is_terminal() && env::var_os("TERM").is_some_and(|name| name != "dumb")
        }
        Format::Pager => true,
        Format::Plain => false,
    };
    let text = command.render_help().to_string();
    if paged && page(&text) { Ok(()) } else { terminal::print(&text) }
}

/// Whether a pager has shown the text.
fn page(text: &str) -> bool {
    let chosen = env::var_os("PAGER").filter(|pager| !pager.is_empty());
    let mut shell = process::Command::new("sh");
    // `less` leaves at once if the text fits on the screen.
    shell.arg("-c").arg(chosen.unwrap_or_else(|| "less -FX 2>/dev/null".into()));
    let Ok(mut pager) = shell.stdin(Stdio::piped()).spawn() else { return false };
    if let Some(mut input) = pager.stdin.take() {
        // A pager may be closed before it has read everything.
        _ = input.write_all(text.as_bytes());
    }
    pager.wait().is_ok_and(|status| status.success())
}

/// In groff's `man` format.
pub fn manual_page(command: Command) -> io::Result<String> {
    let (manual, mut page) = (Man::new(command), Vec::new());
    manual.render_title(&mut page)?;
    manual.render_name_section(&mut page)?;
    manual.render_synopsis_section(&mut page)?;
    manual.render_options_section(&mut page)?;

    let mut section = Roff::new();
    section.control("SH", ["ENVIRONMENT"]);
    for line in ENVIRONMENT.lines() {
        match line.strip_prefix("  ").and_then(|entry| entry.split_once(' ')) {
            Some((variable, meaning)) => {
                section.control("TP", []).text([bold(variable)]).text([roman(meaning.trim())])
            }
            None => section.text([roman(line)]),
        };
    }
    section.control("SH", ["SEE ALSO"]).text([
        bold("gobba"),
        roman("(1), "),
        bold("gobbac"),
        roman("(1), and the manual in share/doc/gobba"),
    ]);
    section.to_writer(&mut page)?;
    String::from_utf8(page).map_err(io::Error::other)
}
