//! Loading: a program in the core IR in, a unit of machine code in this process out.

use std::collections::HashMap;
use std::sync::LazyLock;

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{DataId, default_libcall_names};
use gobba_abi::unit::Unit;
use gobba_compiler::ir::tree;
use gobba_compiler::pipeline::{self, Defined, Options};

use super::pages::Pages;
use crate::error::{Error, Reason, Result};

static RUNTIME_SYMBOLS: LazyLock<HashMap<&str, usize>> = LazyLock::new(|| {
    gobba_runtime::symbols().into_iter().map(|(name, address)| (name, address as usize)).collect()
});

/// A unit that is ready to run. Dropping it unloads it.
pub(crate) struct Code {
    module: JITModule,
    unit: DataId,
    /// The unit uses the globals below this number.
    pub(super) global_count: u32,
}

impl Code {
    /// Without a session the program is taken to be whole. It needs a deep stack.
    pub(crate) fn compile(
        program: tree::Program,
        options: &Options,
        session: Option<&mut pipeline::Session>,
    ) -> Result<Code> {
        let isa = pipeline::in_process_isa(options).map_err(Error::new)?;
        let pages = Pages::reserve().map_err(|error| {
            Error::new(format!("out of memory: no room for the code: {}", Reason(&error)))
        })?;
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder.memory_provider(Box::new(pages));
        builder.symbol_lookup_fn(Box::new(|name| Some(*RUNTIME_SYMBOLS.get(name)? as *const u8)));
        let mut module = JITModule::new(builder);
        let Defined { unit, global_count } =
            pipeline::define(program, options, session, &mut module).map_err(Error::new)?;
        module
            .finalize_definitions()
            .map_err(|error| Error::new(format!("cannot load the code: {error}")))?;
        Ok(Code { module, unit, global_count })
    }

    /// # Safety
    /// The result, and any machine that has run it, must not be used once `self` is dropped.
    pub(super) unsafe fn unit(&self) -> &'static Unit {
        // SAFETY: `define` made this data a `Unit`, and `compile` has filled in its addresses.
        unsafe { &*self.module.get_finalized_data(self.unit).0.cast() }
    }
}
