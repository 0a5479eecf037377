//! The primitives behind the everyday library.

use crate::export::export;

gobba_abi::everyday_primitives!(export);
