//! Turns a table of primitives into the functions that compiled code calls.

use gobba_abi::word;

use crate::{Context, Result, Value};

/// Exports `gobba_<name>` for each entry, and lists them in `symbols()`.
///
/// Each entry needs a `fn name(&mut Context, Value…) -> Result<Value>` in scope, and a
/// `float_kernel` also a `fn name_f64(f64…) -> f64`.
macro_rules! export {
    ($($(#[$doc:meta])* $name:ident($($operand:ident: $type:ident),*) -> $result:ident [$($flag:ident)*];)*) => {
        pastey::paste! {
            $(
                #[unsafe(no_mangle)]
                extern "C" fn [<gobba_ $name>](
                    context: &mut $crate::Context,
                    $($operand: $crate::Value),*
                ) -> u64 {
                    let effect = $crate::export::is_effect!($($flag)*);
                    $crate::export::run(context, effect, |context| self::$name(context, $($operand),*))
                }

                $crate::export::kernel!(define $name($($operand)*) $($flag)*);
            )*

            pub(crate) fn symbols() -> Vec<(&'static str, *const u8)> {
                let symbols: &[Option<(&str, *const u8)>] = &[$(
                    Some((stringify!([<gobba_ $name>]), [<gobba_ $name>] as *const u8)),
                    $crate::export::kernel!(symbol $name() $($flag)*),
                )*];
                symbols.iter().flatten().copied().collect()
            }
        }
    };
}

macro_rules! is_effect {
    () => { false };
    (effect $($rest:ident)*) => { true };
    ($other:ident $($rest:ident)*) => { $crate::export::is_effect!($($rest)*) };
}

macro_rules! kernel {
    (define $name:ident $operands:tt) => {};
    (symbol $name:ident $operands:tt) => { None };
    (define $name:ident($($operand:ident)*) float_kernel $($rest:ident)*) => {
        pastey::paste! {
            #[unsafe(no_mangle)]
            extern "C" fn [<gobba_ $name _f64>]($($operand: f64),*) -> f64 {
                [<$name _f64>]($($operand),*)
            }
        }
    };
    (symbol $name:ident $operands:tt float_kernel $($rest:ident)*) => {
        pastey::paste! {
            Some((stringify!([<gobba_ $name _f64>]), [<gobba_ $name _f64>] as *const u8))
        }
    };
    ($job:ident $name:ident $operands:tt $other:ident $($rest:ident)*) => {
        $crate::export::kernel! { $job $name $operands $($rest)* }
    };
}

pub(crate) use {export, is_effect, kernel};

/// Gives the primitive's value, or `FAILED` after recording its error.
#[inline(always)]
pub(crate) fn run(
    cx: &mut Context,
    effect: bool,
    primitive: impl FnOnce(&mut Context) -> Result<Value>,
) -> u64 {
    let allowed = if effect { cx.require_impure() } else { Ok(()) };
    match allowed.and_then(|()| primitive(cx)) {
        Ok(value) => value.word(),
        Err(error) => {
            cx.fail(error);
            word::FAILED
        }
    }
}
