//! The text of a run-time error: its kind, its message, its place, and the calls that led there.

use std::fmt::{self, Write};

use crate::platform::Frames;
use crate::{Context, Kind};

pub(crate) const STACK_OVERFLOW: &str =
    "the recursion is too deep; GOBBA_STACK sets the size of the stack";

/// An error that nothing caught. Displaying it gives the whole text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub kind: Kind,
    pub message: String,
    /// A line for the place, and one for each call. Each starts with a line end.
    pub trace: String,
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}{}", self.kind.name(), self.message, self.trace)
    }
}

impl std::error::Error for Report {}

/// Allocates nothing, so that a signal handler can call it.
pub(crate) fn write_trace(out: &mut dyn Write, cx: &Context, frames: Frames) -> fmt::Result {
    let (mut previous_address, mut previous_place, mut count) = (0, None, 0usize);
    for frame in frames {
        if std::mem::replace(&mut previous_address, frame.return_address) == frame.return_address {
            continue;
        }
        let Some((tables, call)) = cx.code.call_returning_to(frame.return_address) else {
            continue;
        };
        for site in tables.sites(call.site) {
            if site.internal != 0 && !cx.settings.show_internals {
                continue;
            }
            let place = Some((site.line, site.column, site.file));
            if std::mem::replace(&mut previous_place, place) == place {
                continue;
            }
            if count <= cx.settings.calls_shown {
                let lead = if count == 0 { "at" } else { "called from" };
                write!(out, "\n  {lead} {}:{}:{}", tables.text(site.file), site.line, site.column)?;
                if site.function.length > 0 {
                    write!(out, ", in {}", tables.text(site.function))?;
                }
            }
            count += 1;
        }
    }
    match count.saturating_sub(1).saturating_sub(cx.settings.calls_shown) {
        0 => Ok(()),
        1 => out.write_str("\n  and 1 more call"),
        more => write!(out, "\n  and {more} more calls"),
    }
}
