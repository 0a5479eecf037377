//! The primitives behind `Process` and `Parallel`.

#[macro_export]
macro_rules! process_primitives {
    ($consumer:ident) => {
        $consumer! {}
    };
}

use super::signatures;
process_primitives!(signatures);
