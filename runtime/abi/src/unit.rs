//! The static tables that describe one unit of compiled code.
//!
//! An executable has one unit. An interactive session loads one for each input.

/// An array in the unit's static data.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Table<T> {
    pub start: *const T,
    pub length: usize,
}

/// Some consecutive entries of one of the unit's tables.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub start: u32,
    pub length: u32,
}

/// Stands for a missing index.
pub const NONE: u32 = u32::MAX;

#[repr(C)]
pub struct Unit {
    /// `() -> value`: runs the top level.
    pub entry: *const u8,
    /// In no particular order.
    pub functions: Table<Function>,
    pub calls: Table<Call>,
    pub sites: Table<Site>,
    /// For each shape from `first_shape` on, its run of `keys`.
    pub shapes: Table<Run>,
    /// Strings, as values.
    pub keys: Table<u64>,
    /// The numbers that [`Call::roots`] and [`Function::globals`] refer to.
    pub numbers: Table<u32>,
    /// UTF-8.
    pub text: Table<u8>,
    /// The constant objects. They are read-only, and refer to nothing in the heap.
    pub statics: Table<u8>,
    /// Earlier units of the session define the shapes before this one.
    pub first_shape: u32,
    /// How many global slots the session needs from here on.
    pub global_count: u32,
    pub language: Language,
    /// 1 if the code tests `stack_limit`, else 0.
    pub interruptible: u32,
}

/// Decides the wording of run-time errors.
#[repr(u32)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Gobba,
    Simpl,
    Lisp,
}

#[repr(C)]
pub struct Function {
    pub code: *const u8,
    pub size: u32,
    /// In `calls`, ordered by offset.
    pub calls: Run,
    pub kind: FunctionKind,
    /// For [`FunctionKind::Text`]: closures with the same number are equal.
    pub text_id: u32,
    /// In `text`: the names of the parameters, separated by spaces.
    pub parameters: Run,
    /// In `numbers`: the global slots that it and all it can reach read. Empty unless the unit is
    /// interruptible.
    pub globals: Run,
}

/// How a closure with this code is compared and shown.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// Equal to itself alone.
    Unique,
    Text,
    /// Captures a function, which may itself be a partial application, then the arguments given so
    /// far. Equal to itself alone. Its parameters are the last of that function's.
    Partial,
    /// Its first two captures are `f` and `g` of `f >=> g`. Its parameters are `f`'s.
    Composition,
}

/// A safepoint, or a call of compiled code.
#[repr(C)]
pub struct Call {
    /// From the start of the function.
    pub return_offset: u32,
    /// In `sites`, or [`NONE`] in glue code, whose errors belong to its caller.
    pub site: u32,
    /// In `numbers`: how many bytes below the frame pointer each live value is.
    pub roots: Run,
    /// 1 if the call runs the code of a thunk, which is then the first root, else 0.
    pub forcing: u32,
}

/// A place in the source.
#[repr(C)]
pub struct Site {
    /// In `text`.
    pub file: Run,
    /// In `text`: the name of the enclosing function. Empty at the top level.
    pub function: Run,
    pub line: u32,
    pub column: u32,
    /// The call that this code was inlined or instantiated at, or [`NONE`].
    pub caller: u32,
    /// 1 in the library's own source, else 0. Such a site always leads to one in the user's.
    pub internal: u32,
}
