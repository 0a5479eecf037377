//! The primitives behind the everyday library.

#[macro_export]
macro_rules! everyday_primitives {
    ($consumer:ident) => {
        $consumer! {}
    };
}

use super::signatures;
everyday_primitives!(signatures);
