//! Vectors to and from `.npy` files.

use std::fs::File;
use std::io::Seek;
use std::path::Path;

use gobba_formats::file;
use gobba_science::npy::{self, Header};
use num_complex::Complex64;

use crate::everyday::file_error;
use crate::numeric::{Draft, Elements, Vector};
use crate::{Context, Error, Kind, Result, Value};

pub fn npy_read(cx: &mut Context, path: Value) -> Result<Value> {
    let name = path.expect_str()?;
    // The read may wait on a pipe.
    cx.flush_output()?;
    let (mut file, header) = open(name).map_err(|error| unreadable(cx, path, error))?;
    let read = match header.kind {
        npy::Kind::Bool => read_elements::<bool>,
        npy::Kind::Int => read_elements::<i64>,
        npy::Kind::Float => read_elements::<f64>,
        npy::Kind::Complex => read_elements::<Complex64>,
    };
    let vector = read(cx, path, &header, &mut file)?;
    Ok(if header.shape.is_empty() { Vector::expect(vector)?.element(cx, 0) } else { vector })
}

/// Finds a file that is cut short before any memory is taken for it.
fn open(path: &str) -> std::result::Result<(File, Header), npy::Error> {
    let mut file = File::open(path)?;
    let header = Header::read(&mut file)?;
    let metadata = file.metadata()?;
    if metadata.is_file() && metadata.len() < file.stream_position()? + header.data_bytes() as u64 {
        return Err(npy::Error::cut_short());
    }
    Ok((file, header))
}

fn read_elements<T: npy::Element + gobba_kernels::Dense>(
    cx: &mut Context,
    path: Value,
    header: &Header,
    file: &mut File,
) -> Result<Value> {
    let shape: &[usize] = if header.shape.is_empty() { &[1] } else { &header.shape };
    let mut vector = Draft::<T>::new(cx, shape)?;
    npy::read(header, file, &mut vector).map_err(|error| unreadable(cx, path, error))?;
    Ok(vector.finish())
}

fn unreadable(cx: &Context, path: Value, error: npy::Error) -> Error {
    match error {
        npy::Error::Io(error) => file_error(cx, "read", path, &error),
        npy::Error::Invalid(cause) => {
            Error::new(Kind::Value, format!("cannot read {}: {cause}", cx.show_quoted(path)))
        }
    }
}

pub fn npy_write(cx: &mut Context, path: Value, value: Value) -> Result<Value> {
    let (name, vector) = (Path::new(path.expect_str()?), Vector::expect(value)?);
    let shape = vector.shape();
    let (header, elements) = match vector.elements() {
        Elements::Bools(elements) => npy::encode(&shape, elements),
        Elements::Ints(elements) => npy::encode(&shape, elements),
        Elements::Floats(elements) => npy::encode(&shape, elements),
        Elements::Complexes(elements) => npy::encode(&shape, elements),
        Elements::Values([]) => npy::encode::<f64>(&shape, &[]),
        Elements::Values(_) => {
            return Err(Error::expected("a vector of numbers or booleans", value));
        }
    };
    // The file may be the one that output goes to.
    cx.flush_output()?;
    file::replace_with_parts(name, &[&header, elements])
        .map_err(|error| file_error(cx, "write", path, &error))?;
    Ok(Value::UNIT)
}
