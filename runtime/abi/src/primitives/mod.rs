//! The table of primitives: the operations that the runtime implements in Rust.
//!
//! Each area declares its primitives once, in a macro that hands the list to another macro. From
//! that list this crate makes [`Signature`]s for the compiler, and the runtime makes the exported
//! functions: `extern "C" fn gobba_<name>(context, operands…) -> value`.
//!
//! An entry reads `name(operand: Type, …) -> Type [flags];`. A primitive has at most
//! [`MAX_OPERANDS`] operands and checks them itself. The flags are those of [`Flags`].

pub mod base;
pub mod everyday;
pub mod languages;
pub mod numeric;
pub mod operations;
pub mod process;
pub mod science;

pub use operations::Op;

pub const MAX_OPERANDS: usize = 5;

/// What a primitive accepts, or what it gives whenever it returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Any,
    /// It does not return.
    Never,
    Unit,
    Bool,
    /// An int that is certain to fit in a word.
    Small,
    Int,
    Float,
    Complex,
    /// An int, a float, a complex, or a vector of them.
    Number,
    Char,
    String,
    List,
    Dict,
    Vector,
    Function,
    Ref,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flags {
    /// It can return `FAILED`. Running out of memory does not count.
    pub fails: bool,
    /// It can allocate.
    pub allocates: bool,
    /// An effect of the language: it fails with a purity error outside the `Impure` context.
    pub effect: bool,
    /// Allowed in any context, but reads or writes state, so it is never dropped or merged.
    pub stateful: bool,
    /// On reals it gives a float, and the runtime also exports `gobba_<name>_f64(f64…) -> f64`.
    pub float_kernel: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Signature {
    pub name: &'static str,
    pub operands: &'static [Type],
    pub result: Type,
    pub flags: Flags,
}

/// The primitives that the compiler knows by their signature alone.
pub fn library() -> impl Iterator<Item = &'static Signature> {
    [
        base::SIGNATURES,
        everyday::SIGNATURES,
        numeric::SIGNATURES,
        science::SIGNATURES,
        process::SIGNATURES,
        languages::SIGNATURES,
    ]
    .into_iter()
    .flatten()
}

/// Turns a list of primitives into `SIGNATURES`.
macro_rules! signatures {
    ($($(#[$doc:meta])* $name:ident($($operand:ident: $type:ident),*) -> $result:ident [$($flag:ident)*];)*) => {
        pub const SIGNATURES: &[super::Signature] = &[$(super::Signature {
            name: stringify!($name),
            operands: &[$(super::Type::$type),*],
            result: super::Type::$result,
            flags: {
                #[allow(unused_mut, reason = "some primitives have no flag")]
                let mut flags = super::Flags {
                    fails: false,
                    allocates: false,
                    effect: false,
                    stateful: false,
                    float_kernel: false,
                };
                $(flags.$flag = true;)*
                flags
            },
        }),*];
    };
}
use signatures;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_unique_and_operands_fit_in_registers() {
        let mut names = std::collections::HashSet::new();
        for signature in operations::SIGNATURES.iter().chain(library()) {
            assert!(names.insert(signature.name), "{} is declared twice", signature.name);
            assert!(signature.operands.len() <= MAX_OPERANDS, "{}", signature.name);
        }
    }
}
