//! The primitives of the language itself and of the core library.

pub(crate) mod arithmetic;
pub(crate) mod containers;
mod control;
mod io;
pub(crate) mod math;
mod relations;
mod text;

mod operations {
    use super::arithmetic::*;
    use super::containers::*;
    use super::control::*;
    use super::math::*;
    use super::relations::*;
    use super::text::*;
    use crate::export::export;
    use crate::numeric::{vector_copy_with, vector_length, vector_put, vector_set, vector_share};

    gobba_abi::operation_primitives!(export);
}

mod base {
    use super::containers::*;
    use super::control::*;
    use super::io::*;
    use super::math::*;
    use super::relations::*;
    use super::text::*;
    use crate::export::export;
    use crate::host::call_host;

    gobba_abi::base_primitives!(export);
}

pub(crate) fn symbols() -> Vec<(&'static str, *const u8)> {
    [operations::symbols(), base::symbols()].concat()
}
