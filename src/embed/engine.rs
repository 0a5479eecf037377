use std::fmt;
use std::num::NonZeroUsize;

use gobba_compiler::front::gobba::{self, HostPurity};
use gobba_compiler::front::{Colour, File};
use gobba_runtime::{Context, HOST_STACK_BYTES, Settings, Value as Raw};

use super::convert::{Make, Reader};
use super::glue::{Glue, Units};
use super::{Arguments, Error, FromValue, Function, Purity, ToValue, Value, function};
use crate::jit;
use crate::top_level::TopLevel;

/// A gobba top level: names, their values, and the native code behind them.
///
/// An engine stays on the thread that made it, and shares nothing with other engines. Dropping it
/// frees its heap, its stack and its code. Until then it keeps the code of every string that it has
/// run, so in a loop [`call`](Engine::call) a function rather than run new strings.
///
/// It is no sandbox: the code can read and write files, and uses the process's standard streams.
pub struct Engine {
    top: TopLevel,
    glue: Units,
    inputs: usize,
}

/// The settings of a new [`Engine`]. What is not set here comes from the `GOBBA_` variables.
///
/// ```
/// let mut engine = gobba::Engine::builder().stack_size(1 << 20).build()?;
/// let overflow = engine.run("let deep n = 1 + deep n in deep 0").unwrap_err();
/// assert!(matches!(overflow, gobba::Error::Runtime { kind: "stack overflow", .. }));
/// # Ok::<(), gobba::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    heap_limit: Option<usize>,
    stack_size: Option<usize>,
    arguments: Vec<String>,
}

impl Builder {
    /// Code whose live data passes this many bytes fails with `out of memory`.
    pub fn heap_limit(self, bytes: usize) -> Builder {
        Builder { heap_limit: Some(bytes), ..self }
    }

    /// Recursion that takes more than about this many bytes fails with `stack overflow`. The default
    /// is 1 GiB, of which only the part that is used takes memory.
    pub fn stack_size(self, bytes: usize) -> Builder {
        Builder { stack_size: Some(bytes), ..self }
    }

    /// What `IO:args ()` gives.
    pub fn arguments(self, arguments: impl IntoIterator<Item = impl Into<String>>) -> Builder {
        Builder { arguments: arguments.into_iter().map(Into::into).collect(), ..self }
    }

    /// Makes the engine.
    pub fn build(self) -> Result<Engine, Error> {
        /// No system grants more, and sums of sizes stay far from overflow.
        const LARGEST_STACK: usize = 1 << 60;
        let defaults = Settings::from_environment().map_err(Error::System)?;
        let stack_size = self.stack_size.or(defaults.stack_size);
        let settings = Settings {
            heap_cap: self.heap_limit.or(defaults.heap_cap),
            stack_size: stack_size
                .map(|bytes| bytes.clamp(HOST_STACK_BYTES, LARGEST_STACK) + HOST_STACK_BYTES),
            arguments: self.arguments,
            ..defaults
        };
        let top = TopLevel::new(gobba::Options::default(), jit::options(), settings);
        Ok(Engine { top: top.map_err(Error::system)?, glue: Units::default(), inputs: 0 })
    }
}

/// Stops an [`Engine`]'s code from another thread.
///
/// ```
/// let mut engine = gobba::Engine::new()?;
/// let interrupter = engine.interrupter();
/// std::thread::spawn(move || interrupter.interrupt());
/// let endless = engine.run("let spin n = spin n in spin 0");
/// assert_eq!(endless.unwrap_err(), gobba::Error::Interrupted);
/// # Ok::<(), gobba::Error>(())
/// ```
#[derive(Clone)]
pub struct Interrupter(gobba_runtime::Interrupter);

impl Interrupter {
    /// The code that is running, or else the next to run, ends with [`Error::Interrupted`]. A single
    /// step of the library, such as a matrix product, is finished first.
    pub fn interrupt(&self) {
        self.0.interrupt();
    }
}

impl Engine {
    /// An engine with the whole library and no names of its own.
    pub fn new() -> Result<Engine, Error> {
        Engine::builder().build()
    }

    /// For an engine with limits or arguments.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// Compiles and runs statements, and gives the value of the last one: `()` if it is no
    /// expression.
    ///
    /// Definitions and directives stay for later strings. After a failure at run time, those of the
    /// statements before it stay. Warnings are dropped.
    ///
    /// ```
    /// let mut engine = gobba::Engine::new()?;
    /// engine.run("let rate = 0.05")?;
    /// assert!(engine.run("let years = 2; failwith \"stop\"; let never = 0").is_err());
    /// assert_eq!(engine.eval::<f64>("rate * years")?, 0.1);
    /// assert!(engine.run("never").is_err());
    /// # Ok::<(), gobba::Error>(())
    /// ```
    pub fn run(&mut self, source: &str) -> Result<Value, Error> {
        self.eval(source)
    }

    /// As [`run`](Engine::run), and converts the value.
    pub fn eval<T: FromValue>(&mut self, source: &str) -> Result<T, Error> {
        self.inputs += 1;
        let file = File::in_memory(format!("<string {}>", self.inputs), source);
        let compiled = self.top.compile(&file, Colour::Off).map_err(Error::system)?;
        let input =
            compiled.input.ok_or_else(|| Error::Compile(compiled.diagnostics.trim_end().into()))?;
        let value = self.top.run(input).map_err(Error::stopped)?;
        self.convert(value)
    }

    /// The value of a name that a string, [`set`](Engine::set) or [`register`](Engine::register) has
    /// defined. For one of the library's, use [`run`](Engine::run).
    pub fn get<T: FromValue>(&mut self, name: &str) -> Result<T, Error> {
        let value = self.top.get(name);
        self.convert(value.ok_or_else(|| Error::Name(format!("`{name}` is not defined")))?)
    }

    /// Defines a name, as `let` would. Functions that were defined earlier keep the value they saw.
    ///
    /// ```
    /// let mut engine = gobba::Engine::new()?;
    /// let samples = vec![1.0, 2.0, 6.0];
    /// engine.set("samples", samples.as_slice())?;
    /// assert_eq!(engine.eval::<f64>("Stats:mean samples")?, 3.0);
    /// # Ok::<(), gobba::Error>(())
    /// ```
    pub fn set(&mut self, name: &str, data: impl ToValue) -> Result<(), Error> {
        let value = self.in_context(|cx| data.make(cx))?;
        self.define(name, HostPurity::Pure, value)
    }

    /// Applies a function to a tuple of arguments. Nothing is compiled, but for the first call with
    /// that many arguments.
    ///
    /// The call is made in the engine's purity context: run `#impure ()` once to allow effects.
    ///
    /// ```
    /// let mut engine = gobba::Engine::new()?;
    /// let scale = engine.run("fun k xs -> List:map (fun x -> k * x) xs")?;
    /// let scaled: Vec<i64> = engine.call(&scale, (10, [1, 2, 3]))?;
    /// assert_eq!(scaled, [10, 20, 30]);
    /// # Ok::<(), gobba::Error>(())
    /// ```
    pub fn call<T: FromValue>(
        &mut self,
        function: &Value,
        arguments: impl Arguments,
    ) -> Result<T, Error> {
        let mut operands = self.in_context(|cx| arguments.make_each(cx))?;
        operands.insert(0, self.raw(function)?);
        let value = self.glue.run(&mut self.top, Glue::Apply, &operands)?;
        self.convert(value)
    }

    /// Defines a name as a Rust function. It is curried like any other, and its purity is checked as
    /// the library's is.
    ///
    /// An argument of the wrong type, or with a lazy field that has not been evaluated, is a gobba
    /// error. A panic becomes a `failure`. The function has at least 2 MiB of stack, unless a
    /// `Process` calls it.
    ///
    /// ```
    /// use gobba::{Engine, Error, Purity};
    ///
    /// let mut engine = Engine::new()?;
    /// engine.register("repeat", Purity::Pure, |n: usize, text: String| text.repeat(n))?;
    /// engine.register("pid", Purity::Impure, std::process::id)?;
    ///
    /// assert_eq!(engine.eval::<String>("\"ab\" |> repeat 2")?, "abab");
    /// assert_eq!(engine.eval::<u32>("impure pid ()")?, std::process::id());
    /// assert!(matches!(engine.run("pid ()"), Err(Error::Compile(_))));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn register<Parameters, F: Function<Parameters>>(
        &mut self,
        name: &str,
        purity: Purity,
        function: F,
    ) -> Result<(), Error> {
        let wrapper =
            self.glue.run(&mut self.top, Glue::Wrapper { arity: F::ARITY, purity }, &[])?;
        let closure = self.top.context().host_function(function::erase(name, function));
        let value = self.glue.run(&mut self.top, Glue::Apply, &[wrapper, closure])?;
        let purity = match (purity, NonZeroUsize::new(F::ARITY)) {
            (Purity::Impure, Some(arity)) => HostPurity::Impure { arity },
            _ => HostPurity::Pure,
        };
        self.define(name, purity, value)
    }

    /// Makes a gobba value of Rust data, to pass it often or to mix types in a list or a dict.
    pub fn value(&mut self, data: impl ToValue) -> Result<Value, Error> {
        let value = self.in_context(|cx| data.make(cx))?;
        self.convert(value)
    }

    /// Converts a value to Rust data. It evaluates the lazy fields that it reads.
    ///
    /// ```
    /// use std::collections::HashMap;
    ///
    /// let mut engine = gobba::Engine::new()?;
    /// let fields: HashMap<String, gobba::Value> = engine.eval("{name = \"pi\", digits = [3, 1]}")?;
    /// assert_eq!(engine.read::<String>(&fields["name"])?, "pi");
    /// assert_eq!(engine.read::<(u8, u8)>(&fields["digits"])?, (3, 1));
    /// # Ok::<(), gobba::Error>(())
    /// ```
    pub fn read<T: FromValue>(&mut self, value: &Value) -> Result<T, Error> {
        let value = self.raw(value)?;
        self.convert(value)
    }

    /// The elements of a vector of floats, without a copy.
    ///
    /// ```
    /// let mut engine = gobba::Engine::new()?;
    /// let halves = engine.run("[|1, 2, 3|] / 2")?;
    /// assert_eq!(engine.floats(&halves)?, [0.5, 1.0, 1.5]);
    /// # Ok::<(), gobba::Error>(())
    /// ```
    pub fn floats(&mut self, vector: &Value) -> Result<&[f64], Error> {
        let (vector, cx) = (self.raw(vector)?, self.top.context());
        cx.floats(vector).ok_or_else(|| {
            let found = cx.describe(vector);
            Error::Conversion(format!("expected a vector of floats, but found {found}"))
        })
    }

    /// What gobba's `show` gives.
    pub fn show(&mut self, value: &Value) -> Result<String, Error> {
        let value = self.raw(value)?;
        Ok(self.top.context().show(value))
    }

    /// What gobba's `typeof` gives, such as `"int"` or `"vect of 3 float"`.
    pub fn type_of(&mut self, value: &Value) -> Result<String, Error> {
        Ok(self.raw(value)?.type_name().into())
    }

    /// For stopping this engine's code from another thread.
    pub fn interrupter(&mut self) -> Interrupter {
        Interrupter(self.top.jit().interrupter())
    }

    fn raw(&mut self, value: &Value) -> Result<Raw, Error> {
        self.in_context(|cx| value.make(cx))
    }

    fn in_context<T>(
        &mut self,
        work: impl FnOnce(&mut Context) -> gobba_runtime::Result<T>,
    ) -> Result<T, Error> {
        let cx = self.top.context();
        work(cx).map_err(|error| Error::Conversion(error.into_message(cx)))
    }

    fn define(&mut self, name: &str, purity: HostPurity, value: Raw) -> Result<(), Error> {
        self.top.define(name, purity, value).map_err(|error| Error::Name(error.to_string()))?;
        self.top.jit().collect_if_due();
        Ok(())
    }

    fn convert<T: FromValue>(&mut self, value: Raw) -> Result<T, Error> {
        let mut reader = Reader::new(self.top.context());
        let (result, Reader { cx, unforced }) = (reader.read(value), reader);
        if unforced.is_empty() {
            let data = result.map_err(|error| Error::Conversion(error.into_message(cx)));
            self.top.jit().collect_if_due();
            return data;
        }
        let whole = Value(cx.hold(value).into());
        let thunks: Vec<_> =
            unforced.into_iter().map(|thunk| Value(cx.hold(thunk).into())).collect();
        for thunk in thunks {
            let thunk = self.raw(&thunk)?;
            self.glue.run(&mut self.top, Glue::Force, &[thunk])?;
        }
        self.read(&whole)
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Engine").finish_non_exhaustive()
    }
}

impl fmt::Debug for Interrupter {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Interrupter").finish_non_exhaustive()
    }
}
