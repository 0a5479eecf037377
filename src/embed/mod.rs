//! The embedding API.
//!
//! The runtime's own values are valid only until the next run, so none leaves this module: the host
//! gets Rust data, or a handle that the collector knows.

mod convert;
mod engine;
mod error;
mod function;
mod glue;

use std::sync::Arc;

pub use convert::{Arguments, FromValue, ToValue};
pub use engine::{Builder, Engine, Interrupter};
pub use error::Error;
pub use function::{Function, Purity};
use gobba_runtime::Handle;

/// A gobba value of any type, kept alive in its [`Engine`] until the last clone is dropped.
///
/// Only that engine can [read](Engine::read), [show](Engine::show) or [call](Engine::call) it. To
/// any other it is an [`Error::Conversion`].
#[derive(Clone, Debug)]
pub struct Value(Arc<Handle>);
