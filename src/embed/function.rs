//! Rust closures as gobba functions.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};

use gobba_runtime::{Context, Error, HostFunction, Kind, Result, Value as Raw};

use super::convert::{FromValue, Reader, ToValue};

/// Whether calling a Rust function is an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purity {
    /// Its result depends only on its arguments, and it changes nothing. Any gobba code may call it.
    Pure,
    /// It may be called only where `IO:print` may.
    Impure,
}

/// A closure that [`Engine::register`](crate::Engine::register) takes: one of up to 8
/// [`FromValue`] parameters that returns a [`ToValue`].
///
/// Without parameters it is called as `f ()`. It is `Send` and `Sync` because `Parallel` may call it
/// from several threads. `Parameters` is always inferred.
pub trait Function<Parameters>: Call<Parameters> {}
impl<Parameters, F: Call<Parameters>> Function<Parameters> for F {}

pub trait Call<Parameters>: Send + Sync + 'static {
    const ARITY: usize;

    fn call(&self, cx: &mut Context, arguments: &[Raw]) -> Result<Raw>;
}

/// A panic must not unwind through compiled code, so it becomes a `failure`.
pub(super) fn erase<P>(name: &str, function: impl Call<P>) -> HostFunction {
    let name = name.to_owned();
    Box::new(move |cx, arguments| {
        panic::catch_unwind(AssertUnwindSafe(|| function.call(cx, arguments))).unwrap_or_else(
            |cause| Err(Error::new(Kind::Failure, format!("`{name}` panicked: {}", text(&*cause)))),
        )
    })
}

fn text(cause: &dyn Any) -> &str {
    let formatted = cause.downcast_ref::<String>().map(String::as_str);
    formatted.or(cause.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

/// Closures of all these parameters, and of each shorter list.
macro_rules! closures {
    () => {
        impl<Closure: Fn() -> R + Send + Sync + 'static, R: ToValue> Call<()> for Closure {
            const ARITY: usize = 1;

            fn call(&self, cx: &mut Context, arguments: &[Raw]) -> Result<Raw> {
                Reader::new(cx).read::<()>(arguments[0])?;
                self().make(cx)
            }
        }
    };
    ($first:ident $($rest:ident)*) => {
        closures!($($rest)*);

        impl<Closure, R, $first, $($rest),*> Call<($first, $($rest),*)> for Closure
        where
            Closure: Fn($first, $($rest),*) -> R + Send + Sync + 'static,
            R: ToValue,
            $first: FromValue,
            $($rest: FromValue,)*
        {
            const ARITY: usize = [stringify!($first), $(stringify!($rest)),*].len();

            fn call(&self, cx: &mut Context, arguments: &[Raw]) -> Result<Raw> {
                let (mut reader, mut arguments) = (Reader::new(cx), arguments.iter());
                let mut next = || *arguments.next().expect("the glue passes every argument");
                self(reader.read::<$first>(next())?, $(reader.read::<$rest>(next())?),*).make(cx)
            }
        }
    };
}

closures!(A B C D E F G H);
