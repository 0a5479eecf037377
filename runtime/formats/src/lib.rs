//! The text and file formats of gobba's everyday library.
//!
//! This crate knows nothing of gobba values: readers hand their pieces to the caller, and writers
//! take them one at a time. It is internal to gobbac, and nothing in it is stable between releases.

pub mod csv;
pub mod file;
pub mod json;
pub mod template;
pub mod text;
