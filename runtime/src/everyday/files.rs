//! Whole files. A path that names a standard stream goes through that stream's buffer.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use gobba_formats::file::{self, Target};
use gobba_formats::text::{self, NotText};

use super::input::rest_of_input;
use super::value_error;
use crate::{Context, Error, Kind, Result, Value};

pub(super) fn io_error(attempt: &str, error: &io::Error) -> Error {
    if error.kind() == ErrorKind::OutOfMemory {
        return Error::out_of_memory();
    }
    let cause = error.to_string();
    let words = cause.split_once(" (os error").map_or(&*cause, |(words, _)| words);
    Error::new(Kind::Io, format!("cannot {attempt}: {words}"))
}

pub(crate) fn failed(cx: &Context, action: &str, path: Value, error: &io::Error) -> Error {
    io_error(&format!("{action} {}", cx.show_quoted(path)), error)
}

pub(super) fn undecodable(name: &str, why: NotText) -> Error {
    value_error(format_args!("cannot read {name}: {why}"))
}

/// The decoded text of a file, with its line ends as they are.
pub(super) fn text_of_file(cx: &mut Context, path: Value) -> Result<String> {
    let name = Path::new(path.expect_str()?);
    if let Ok(Target::Descriptor(0)) = file::resolve(name) {
        return rest_of_input(cx);
    }
    let metadata = fs::metadata(name).map_err(|error| failed(cx, "read", path, &error))?;
    cx.check_room(usize::try_from(metadata.len()).unwrap_or(usize::MAX))?;
    // The read may wait on a pipe or a terminal, or be of the file that output goes to.
    cx.flush_output()?;
    let bytes = fs::read(name).map_err(|error| failed(cx, "read", path, &error))?;
    text::decode(bytes).map_err(|why| undecodable(&cx.show_quoted(path), why))
}

pub(super) fn read_file(cx: &mut Context, path: Value) -> Result<Value> {
    let text = text_of_file(cx, path)?;
    Ok(cx.owned_string(text::unify_line_ends(text)))
}

pub(super) fn write_file(cx: &mut Context, path: Value, text: Value) -> Result<Value> {
    write_with(cx, path, text, file::replace)
}

pub(super) fn append_file(cx: &mut Context, path: Value, text: Value) -> Result<Value> {
    write_with(cx, path, text, file::append)
}

fn write_with(
    cx: &mut Context,
    path: Value,
    text: Value,
    write: fn(&Path, &[u8]) -> io::Result<()>,
) -> Result<Value> {
    let (name, text) = (Path::new(path.expect_str()?), text.expect_str()?);
    match file::resolve(name) {
        Ok(Target::Descriptor(1)) => cx.write_output(text).and_then(|()| cx.flush_output())?,
        Ok(Target::Descriptor(2)) => cx.write_error(text)?,
        _ => {
            cx.flush_output()?;
            write(name, text.as_bytes()).map_err(|error| failed(cx, "write", path, &error))?;
        }
    }
    Ok(Value::UNIT)
}

pub(super) fn file_exists(cx: &mut Context, path: Value) -> Result<Value> {
    match fs::metadata(path.expect_str()?) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            Err(failed(cx, "look for", path, &error))
        }
        found => Ok(found.is_ok().into()),
    }
}
