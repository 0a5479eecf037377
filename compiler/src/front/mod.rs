//! The front ends: source text in, an [`crate::ir::tree::Program`] out.
