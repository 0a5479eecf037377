//! The primitives of SimPL and Lisp. A gobba program links none of them.

mod lisp;
mod simpl;

pub(crate) use lisp::wording;
use lisp::*;
use simpl::*;

use crate::export::export;

gobba_abi::language_primitives!(export);
