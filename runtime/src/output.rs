//! Standard output, which is buffered, and standard error, which is not.

use std::io;

use crate::error::Failure;
use crate::platform::{self, Stream};
use crate::{Context, Error, Kind, Result};

const BUFFER_BYTES: usize = 64 << 10;

/// What a shell reports for a program that a closed pipe has ended.
const CLOSED_PIPE_STATUS: u8 = 141;

#[derive(Default)]
pub(crate) struct Output {
    buffer: Vec<u8>,
    /// Found out at the first write.
    is_terminal: Option<bool>,
    /// Whether what has left the buffer stops in the middle of a line.
    line_is_open: bool,
    pub(crate) line: Line,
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
        if self.buffer.len() + text.len() > BUFFER_BYTES {
            self.flush()?;
            if text.len() > BUFFER_BYTES {
                self.line_is_open = !text.ends_with('\n');
                return Stream::Output.write_all(text.as_bytes());
            }
        }
        self.buffer.extend_from_slice(text.as_bytes());
        if *self.is_terminal.get_or_insert_with(platform::output_is_terminal) && text.contains('\n')
        {
            self.flush()?;
        }
        Ok(())
    }

    /// Text that could not be written is dropped, so that one fault is reported once.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        let written = Stream::Output.write_all(&self.buffer);
        self.line_is_open = self.buffer.last().map_or(self.line_is_open, |&last| last != b'\n');
        self.buffer.clear();
        written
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
        match (text.bytes().last(), self.output.line) {
            (Some(b'\n'), Line::Awaited) => {
                self.output.line = Line::Whole;
                self.signal.nudge();
            }
            (None, _) | (_, Line::Awaited) => {}
            (Some(last), _) => {
                self.output.line = if last == b'\n' { Line::Whole } else { Line::Begun };
            }
        }
        self.output.write(text).map_err(|error| write_failure("output", error))
    }

    pub fn flush_output(&mut self) -> Result<()> {
        self.output.flush().map_err(|error| write_failure("output", error))
    }

    /// Ends the last line of output, unless that is done.
    pub fn end_output_line(&mut self) -> Result<()> {
        self.flush_output()?;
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
