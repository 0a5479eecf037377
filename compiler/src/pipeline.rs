//! Everything after the front end, in order.

use std::fmt;

use cranelift_module::{ModuleError, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};

use crate::backend::target::Target;
use crate::backend::{self, Listing, Settings};
use crate::ir::{core, flat, normalise, print, tree, verify};
use crate::predict::Predictions;
use crate::{closure, optimise};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub optimise: bool,
    pub native_cpu: bool,
    /// Whether the code lets the runtime stop it, at function entries and in loops.
    pub interruptible: bool,
    /// Whether to check the IR after every pass.
    pub verify: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Core,
    Closure,
    Types,
    Clif,
    Asm,
}

/// A fault in the compiler, or a limit of the back end.
#[derive(Debug)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

impl From<Box<ModuleError>> for Error {
    fn from(error: Box<ModuleError>) -> Error {
        Error(format!("the back end failed: {error:?}"))
    }
}

/// An ELF object that defines `main`.
pub fn object(program: tree::Program, options: &Options) -> Result<Vec<u8>, Error> {
    let (module, _) = generate(&lower(to_core(program, options)?, options)?, options, None)?;
    module.finish().emit().map_err(|error| Error(error.to_string()))
}

pub fn print(program: tree::Program, options: &Options, stage: Stage) -> Result<String, Error> {
    let program = to_core(program, options)?;
    if stage == Stage::Core {
        return Ok(print::core(&program));
    }
    let lowered = lower(program, options)?;
    let program = &lowered.program;
    Ok(match stage {
        Stage::Core | Stage::Closure => print::flat(program, &|_| None),
        Stage::Types => {
            let predictions = lowered.predictions.unwrap_or_else(|| Predictions::infer(program));
            print::flat(program, &|var| Some(predictions.of(var).kinds.to_string()))
        }
        Stage::Clif => generate(&lowered, options, Some(Listing::Clif))?.1,
        Stage::Asm => generate(&lowered, options, Some(Listing::Assembly))?.1,
    })
}

struct Lowered {
    program: flat::Program,
    predictions: Option<Predictions>,
}

fn to_core(program: tree::Program, options: &Options) -> Result<core::Program, Error> {
    let mut program = normalise::run(program, None);
    optimise::run(&mut program, options.optimise, options.verify).map_err(Error)?;
    Ok(program)
}

fn lower(program: core::Program, options: &Options) -> Result<Lowered, Error> {
    let program = closure::convert(program);
    let predictions = options.optimise.then(|| Predictions::infer(&program));
    if options.verify {
        verify::flat(&program)
            .map_err(|fault| Error(format!("after closure conversion: {fault}")))?;
    }
    Ok(Lowered { program, predictions })
}

fn generate(
    lowered: &Lowered,
    options: &Options,
    listing: Option<Listing>,
) -> Result<(ObjectModule, String), Error> {
    let Options { optimise, native_cpu, interruptible, verify } = *options;
    let isa = Target { optimise, native_cpu, verify, relocatable: true }.isa().map_err(Error)?;
    let builder = ObjectBuilder::new(isa, "program", default_libcall_names()).map_err(Box::new)?;
    let mut module = ObjectModule::new(builder);
    let predictions = lowered.predictions.as_ref();
    let settings = Settings { predictions, interruptible, runtime_is_near: true, listing };
    let output = backend::compile(&lowered.program, &settings, &mut module)?;
    backend::define_main(&mut module, output.unit)?;
    Ok((module, output.listing))
}
