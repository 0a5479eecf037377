//! Everything after the front end, in order.

use std::fmt;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{DataId, Module, ModuleError, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};

use crate::backend::target::Target;
use crate::backend::{self, Listing, Settings};
use crate::ir::shapes::Shapes;
use crate::ir::{core, flat, normalise, print, tree, verify};
use crate::predict::Predictions;
use crate::{closure, optimise, refine};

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
    let (module, _) = generate(&lower(to_core(program, options, None)?, options)?, options, None)?;
    module.finish().emit().map_err(|error| Error(error.to_string()))
}

/// What the units of one interactive session have in common.
#[derive(Clone, Default)]
pub struct Session {
    shapes: Shapes,
}

/// A unit of code in a module that is loaded into this process.
pub struct Defined {
    /// The `gobba_abi::unit::Unit`.
    pub unit: DataId,
    /// The unit uses the globals below this number, which may be more than its tree did.
    pub global_count: u32,
}

/// The target for a module that `define` writes into.
pub fn in_process_isa(options: &Options) -> Result<OwnedTargetIsa, Error> {
    target(options, false)
}

/// Compiles into a module of its own. Without a session, the program is taken to be whole.
pub fn define(
    program: tree::Program,
    options: &Options,
    session: Option<&mut Session>,
    module: &mut dyn Module,
) -> Result<Defined, Error> {
    let shapes = session.as_ref().map(|session| session.shapes.clone());
    let lowered = lower(to_core(program, options, shapes)?, options)?;
    let output =
        backend::compile(&lowered.program, &lowered.settings(options, false, None), module)?;
    if let Some(session) = session {
        session.shapes = lowered.program.shapes;
    }
    Ok(Defined { unit: output.unit, global_count: lowered.program.global_count })
}

pub fn print(program: tree::Program, options: &Options, stage: Stage) -> Result<String, Error> {
    let program = to_core(program, options, None)?;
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

impl Lowered {
    fn settings(
        &self,
        options: &Options,
        runtime_is_near: bool,
        listing: Option<Listing>,
    ) -> Settings<'_> {
        let (predictions, interruptible) = (self.predictions.as_ref(), options.interruptible);
        Settings { predictions, interruptible, runtime_is_near, listing }
    }
}

fn target(options: &Options, relocatable: bool) -> Result<OwnedTargetIsa, Error> {
    let Options { optimise, native_cpu, verify, .. } = *options;
    Target { optimise, native_cpu, verify, relocatable }.isa().map_err(Error)
}

fn to_core(
    program: tree::Program,
    options: &Options,
    earlier_shapes: Option<Shapes>,
) -> Result<core::Program, Error> {
    let mut program = normalise::run(program, earlier_shapes);
    optimise::run(&mut program, options.optimise, options.verify).map_err(Error)?;
    Ok(program)
}

fn lower(program: core::Program, options: &Options) -> Result<Lowered, Error> {
    let mut program = closure::convert(program);
    let predictions = options.optimise.then(|| Predictions::infer(&program));
    if let Some(predictions) = &predictions {
        refine::rows::run(&mut program, predictions);
        refine::short_cuts::run(&mut program, predictions);
        refine::ownership::run(&mut program);
        refine::fusion::run(&mut program, predictions);
    }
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
    let isa = target(options, true)?;
    let builder = ObjectBuilder::new(isa, "program", default_libcall_names()).map_err(Box::new)?;
    let mut module = ObjectModule::new(builder);
    let settings = lowered.settings(options, true, listing);
    let output = backend::compile(&lowered.program, &settings, &mut module)?;
    backend::define_main(&mut module, output.unit)?;
    Ok((module, output.listing))
}
