//! The primitives behind the everyday library. The formats themselves are in `gobba_formats`.

mod collections;
mod csv;
mod files;
mod format;
mod input;
mod json;
mod recent;
mod sort;
mod strings;
mod system;

use collections::*;
use csv::*;
pub(crate) use files::failed as file_error;
use files::*;
use format::*;
use input::*;
use json::*;
use sort::*;
use strings::*;
use system::*;

use crate::export::export;
use crate::{Error, Kind, Result, Value};

gobba_abi::everyday_primitives!(export);

fn value_error(message: impl ToString) -> Error {
    Error::new(Kind::Value, message.to_string())
}

/// An int that is not negative. `what` names it in the error.
fn expect_count(value: Value, what: &str) -> Result<usize> {
    usize::try_from(value.expect_saturated_int()?)
        .map_err(|_| value_error(format_args!("{what} cannot be negative")))
}

/// `1 hole`, `2 holes`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
