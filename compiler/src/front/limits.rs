//! The bounds on a program's shape, in every language. Passes recurse on trees, and rely on them.

/// How deep brackets may nest, and functions.
pub const MAX_NESTING: usize = 2_000;
/// The height of a tree: the longest chain of operators, branches or bindings.
pub const MAX_HEIGHT: u32 = 250_000;
pub const MAX_PARAMS: usize = 2_000;
