//! The back end: the flat IR in, Cranelift functions and the unit's tables out.
//!
//! Only the functions that the entry can reach are compiled, each once for every list of argument
//! types that it is called with, up to a limit.

mod blob;
mod emit;
mod endless;
mod frame;
mod statics;
mod symbols;
mod tables;
pub mod target;

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{AbiParam, InstBuilder, types};
use cranelift_module::{DataId, Linkage, Module, ModuleError};
use gobba_abi::context::Routine;
use rustc_hash::FxHashMap;

use crate::ir::flat::Program;
use crate::predict::Predictions;
use frame::Frame;
use statics::Statics;
use symbols::{Symbols, Version};
use tables::Tables;

pub type Result<T> = std::result::Result<T, Box<ModuleError>>;

pub struct Settings<'a> {
    /// Without predictions, all code is generic.
    pub predictions: Option<&'a Predictions>,
    pub interruptible: bool,
    /// Whether the runtime is linked in, and so within reach of a direct call.
    pub runtime_is_near: bool,
    pub listing: Option<Listing>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Clif,
    Assembly,
}

pub struct Output {
    /// The `gobba_abi::unit::Unit`.
    pub unit: DataId,
    pub listing: String,
}

pub fn compile(program: &Program, settings: &Settings, module: &mut dyn Module) -> Result<Output> {
    let mut symbols = Symbols::new(program, module, settings.runtime_is_near);
    let mut statics = Statics::new(program, symbols.module.declare_anonymous_data(false, false)?);
    let mut tables = Tables::new(program, settings.interruptible);
    let mut frames = FxHashMap::default();
    let mut context = symbols.module.make_context();
    let mut listing = String::new();

    let entry = symbols.version(&Version::generic(program.entry))?;
    while let Some((version, id)) = symbols.next_to_compile() {
        let function = &program[version.function];
        let frame = frames.entry(version.function).or_insert_with(|| Frame::of(function));
        symbols.module.clear_context(&mut context);
        context.func.signature = symbols.signature(&version);
        let unit = emit::Unit { program, settings, symbols: &mut symbols, statics: &mut statics };
        let safepoints = emit::function(unit, &version, frame, &mut context.func)?;
        if !frame.loops.is_empty() {
            endless::keep_stores(&mut context.func);
        }
        let name = symbols.name(id);
        if settings.listing == Some(Listing::Clif) {
            listing += &format!("; {name}\n{}\n", context.func.display());
        }
        context.set_disasm(settings.listing == Some(Listing::Assembly));
        symbols.module.define_function(id, &mut context)?;
        if let Some(code) = context.compiled_code() {
            if let Some(assembly) = &code.vcode {
                listing += &format!("{name}:\n{}\n", symbols.with_names(assembly, &context.func));
            }
            tables.add_function(version.function, id, code, &safepoints);
        }
    }
    let unit = tables.define(entry, statics, &mut symbols)?;
    Ok(Output { unit, listing })
}

/// Defines the C `main`, which hands the unit to the runtime.
pub fn define_main(module: &mut dyn Module, unit: DataId) -> Result<()> {
    let mut context = Context::new();
    let mut signature = module.make_signature();
    signature.params = vec![AbiParam::new(types::I32), AbiParam::new(types::I64)];
    signature.returns = vec![AbiParam::new(types::I32)];
    let main = module.declare_function("main", Linkage::Export, &signature)?;
    context.func.signature = signature.clone();
    signature.params.push(AbiParam::new(types::I64));
    let start = module.declare_function(Routine::Main.symbol(), Linkage::Import, &signature)?;
    let start = module.declare_func_in_func(start, &mut context.func);
    let unit = module.declare_data_in_func(unit, &mut context.func);

    let mut cursor = FuncCursor::new(&mut context.func);
    let block = cursor.func.dfg.make_block();
    cursor.insert_block(block);
    let count = cursor.func.dfg.append_block_param(block, types::I32);
    let arguments = cursor.func.dfg.append_block_param(block, types::I64);
    let unit = cursor.ins().symbol_value(types::I64, unit);
    let call = cursor.ins().call(start, &[count, arguments, unit]);
    let status = cursor.func.dfg.first_result(call);
    cursor.ins().return_(&[status]);
    Ok(module.define_function(main, &mut context)?)
}
