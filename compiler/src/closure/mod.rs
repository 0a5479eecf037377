//! Closure conversion: nested functions in, closed functions with explicit captures out.
//!
//! Expects unique binders. Captures are ordered by variable, so the same source always gives the
//! same object file.

mod applications;
mod builder;
mod convert;
mod glue;
mod plan;

pub use convert::convert;
