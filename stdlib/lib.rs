//! The source of the library, carried inside the compiler.
//!
//! `README.md` in this folder says how its files are written.

pub struct File {
    /// For gobba, the module that the file adds to.
    pub folder: &'static str,
    pub name: &'static str,
    pub text: &'static str,
}

/// Ordered by folder, then by name.
pub static FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/files.rs"));
