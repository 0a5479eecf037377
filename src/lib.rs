//! Runs gobba inside a Rust program, compiled to native code in memory.
//!
//! ```
//! use gobba::{Engine, Purity};
//!
//! let mut engine = Engine::new()?;
//! engine.register("hypot", Purity::Pure, f64::hypot)?;
//! engine.run("let distance [x, y] = hypot x y")?;
//! assert_eq!(engine.eval::<f64>("distance [3, 4]")?, 5.0);
//!
//! let distance = engine.get("distance")?;
//! assert_eq!(engine.call::<f64>(&distance, ([5, 12],))?, 13.0);
//! # Ok::<(), gobba::Error>(())
//! ```
//!
//! Start at [`Engine`]. [`FromValue`] lists the types that convert.
//!
//! The default feature, `cli`, builds the commands `gobbac` and `gobba`. A host turns it off with
//! `default-features = false`.

#![warn(missing_docs)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod commands;
mod disk;
mod embed;
mod error;
mod jit;
#[cfg(feature = "cli")]
mod link;
#[cfg(feature = "cli")]
mod load;
#[cfg(feature = "cli")]
mod macros;
#[cfg(feature = "cli")]
mod output;
#[cfg(feature = "cli")]
mod repl;
#[cfg(feature = "cli")]
mod signals;
mod stack;
#[cfg(feature = "cli")]
mod terminal;
mod top_level;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;

pub use embed::{
    Arguments, Builder, Engine, Error, FromValue, Function, Interrupter, Purity, ToValue, Value,
};
