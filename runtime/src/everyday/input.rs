//! Standard input, which all processes share.
//!
//! Output is flushed before a read that may wait, and only then, so a prompt appears and a filter
//! still writes in large blocks.

use std::io::{self, BufRead, Cursor, ErrorKind, IsTerminal, Read};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};
use std::time::Duration;

use gobba_formats::text::{self, decode_piece};

use super::files::{io_error, undecodable};
use crate::{Context, Error, Result, Value, platform};

struct Input {
    started: bool,
    /// Whether the standard library's buffer holds unread bytes.
    buffered: bool,
    /// All the input as UTF-8, if it came as UTF-16.
    decoded: Option<Cursor<Vec<u8>>>,
}

const BLOCK: u64 = 1 << 20;
const NAME: &str = "standard input";

/// How long a process that waits for input lets the others run before it looks again.
const NAP: Duration = Duration::from_millis(2);

fn input(cx: &mut Context) -> Result<MutexGuard<'static, Input>> {
    static INPUT: Mutex<Input> =
        Mutex::new(Input { started: false, buffered: false, decoded: None });
    // Another process may be in the middle of a line, and it needs this thread to finish it.
    while matches!(INPUT.try_lock(), Err(TryLockError::WouldBlock)) && cx.nap(NAP)? {}
    Ok(INPUT.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Returns when a read would hold up no other process.
fn await_input(cx: &mut Context) -> Result<()> {
    while cx.role.is_some() && !platform::input_is_ready() && cx.nap(NAP)? {}
    cx.flush_output()
}

fn unreadable(error: io::Error) -> Error {
    io_error(&format!("read {NAME}"), &error)
}

impl Input {
    /// The next line with its end, which is empty when there is none.
    fn line(&mut self, cx: &mut Context) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        if let Some(decoded) = &mut self.decoded {
            decoded.read_until(b'\n', &mut line).map_err(unreadable)?;
            return Ok(line);
        }
        let mut stdin = io::stdin().lock();
        while line.last() != Some(&b'\n') {
            if !self.buffered {
                await_input(cx)?;
                cx.check_room(line.len())?;
            }
            let mut available = match stdin.fill_buf() {
                Ok([]) => break,
                Ok(available) => available,
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    cx.poll()?;
                    continue;
                }
                Err(error) => return Err(unreadable(error)),
            };
            let taken = available.read_until(b'\n', &mut line).map_err(unreadable)?;
            self.buffered = !available.is_empty();
            stdin.consume(taken);
        }
        Ok(line)
    }

    fn rest(&mut self, cx: &mut Context, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
        // Reading by lines lets other processes run, and Ctrl-C stop it.
        while cx.role.is_some() || io::stdin().is_terminal() {
            let line = self.line(cx)?;
            bytes.extend_from_slice(&line);
            cx.check_room(bytes.len())?;
            if line.last() != Some(&b'\n') {
                return Ok(bytes);
            }
        }
        cx.flush_output()?;
        self.buffered = false;
        let source: &mut dyn Read = match &mut self.decoded {
            Some(decoded) => decoded,
            None => &mut io::stdin(),
        };
        // In blocks, so that endless input meets the cap on the heap.
        while source.take(BLOCK).read_to_end(&mut bytes).map_err(unreadable)? as u64 == BLOCK {
            cx.check_room(bytes.len())?;
        }
        Ok(bytes)
    }

    /// The first line, without a byte-order mark.
    fn first_line(&mut self, cx: &mut Context) -> Result<Vec<u8>> {
        self.started = true;
        let line = self.line(cx)?;
        match &line[..] {
            [0xef, 0xbb, 0xbf, unmarked @ ..] => Ok(unmarked.to_vec()),
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
                let text =
                    text::decode(self.rest(cx, line)?).map_err(|why| undecodable(NAME, why))?;
                self.decoded = Some(Cursor::new(text.into_bytes()));
                self.line(cx)
            }
            _ => Ok(line),
        }
    }
}

pub(super) fn read_line(cx: &mut Context) -> Result<Value> {
    let mut input = input(cx)?;
    let line = if input.started { input.line(cx)? } else { input.first_line(cx)? };
    Ok(match &line[..] {
        [] => Value::UNIT,
        [text @ .., b'\r', b'\n'] | [text @ .., b'\n'] | text => cx.string(&decode_piece(text)),
    })
}

pub(super) fn rest_of_input(cx: &mut Context) -> Result<String> {
    let mut input = input(cx)?;
    let bytes = input.rest(cx, Vec::new())?;
    if std::mem::replace(&mut input.started, true) {
        Ok(decode_piece(&bytes).into_owned())
    } else {
        text::decode(bytes).map_err(|why| undecodable(NAME, why))
    }
}

pub(super) fn read_all(cx: &mut Context) -> Result<Value> {
    let text = rest_of_input(cx)?;
    Ok(cx.owned_string(text))
}
