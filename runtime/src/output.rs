//! Standard output, which is buffered, and standard error, which is not.

use std::io;

use crate::error::Failure;
use crate::platform::{self, Stream, Unwritten};
use crate::{Context, Error, Kind, Result};

/// What a shell reports for a program that a closed pipe has ended.
const CLOSED_PIPE_STATUS: u8 = 141;

#[derive(Default)]
pub(crate) struct Output {
    /// Made at the first write.
    sink: Option<Sink>,
    /// Whether the text so far stops in the middle of a line.
    line_is_open: bool,
    pub(crate) line: Line,
}

struct Sink {
    buffer: Unwritten,
    is_terminal: bool,
}

/// How the running process has left the last line. It is not made to give way in the middle of one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Line {
    #[default]
    Whole,
    Begun,
    /// Another process is waiting for the end of it.
    Awaited,
}

impl Output {
    #[inline]
    fn write(&mut self, text: &str) -> io::Result<()> {
        let Sink { buffer, is_terminal } = self.sink.get_or_insert_with(|| Sink {
            buffer: Unwritten::new(),
            is_terminal: platform::output_is_terminal(),
        });
        if !buffer.append(text.as_bytes()) {
            buffer.flush()?;
            if !buffer.append(text.as_bytes()) {
                return Stream::Output.write_all(text.as_bytes());
            }
        }
        if *is_terminal && text.contains('\n') { buffer.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.as_mut().map_or(Ok(()), |sink| sink.buffer.flush())
    }
}

#[cold]
fn write_failure(stream: &str, error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::Exit(CLOSED_PIPE_STATUS).into(),
        _ => Error::new(Kind::Io, format!("cannot write to standard {stream}: {error}")),
    }
}

impl Context {
    #[inline]
    pub fn write_output(&mut self, text: &str) -> Result<()> {
        let Some(last) = text.bytes().last() else { return Ok(()) };
        self.output.line_is_open = last != b'\n';
        match (self.output.line_is_open, self.output.line) {
            (false, Line::Awaited) => {
                self.output.line = Line::Whole;
                self.signal.nudge();
            }
            (true, Line::Awaited) => {}
            (false, _) => self.output.line = Line::Whole,
            (true, _) => self.output.line = Line::Begun,
        }
        self.output.write(text).map_err(|error| write_failure("output", error))
    }

    pub fn flush_output(&mut self) -> Result<()> {
        self.output.flush().map_err(|error| write_failure("output", error))
    }

    /// Ends the last line of output, unless that is done.
    pub fn end_output_line(&mut self) -> Result<()> {
        if self.output.line_is_open {
            self.write_output("\n")?;
        }
        self.flush_output()
    }

    /// Flushes standard output first, so that the two keep their order.
    pub fn write_error(&mut self, text: &str) -> Result<()> {
        self.flush_output()?;
        Stream::Error.write_all(text.as_bytes()).map_err(|error| write_failure("error", error))
    }
}
