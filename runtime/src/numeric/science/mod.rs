//! The primitives of `Signal`, `Random`, `Calculus`, `Npy` and `Plot`, exported with those of
//! `Matrix`.

mod npy;
mod plot;
mod random;
mod signal;

use self::npy::*;
use self::plot::*;
use self::random::*;
use self::signal::*;
use super::linalg::*;
use crate::export::export;
use crate::{Context, Result, Value};

gobba_abi::science_primitives!(export);

fn real_to_float(cx: &mut Context, x: Value) -> Result<Value> {
    Ok(cx.float(x.expect_real()?))
}
