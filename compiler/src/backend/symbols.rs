//! Declares functions in the module: the versions of the program's, and the runtime's.

use std::collections::VecDeque;

use cranelift_codegen::ir::{self, AbiParam, ExternalName, FuncRef, Signature, Type, types};
use cranelift_codegen::isa::CallConv;
use cranelift_module::{FuncId, Linkage, Module};
use gobba_abi::context::Routine;
use gobba_abi::primitives::MAX_OPERANDS;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Result;
use crate::ir::Prim;
use crate::ir::flat::Program;
use crate::ir::instruction::{FunctionId, Operation};

/// How many typed versions one function may have.
const MAX_VERSIONS: usize = 4;
/// How many more it may have that each unbox more numbers than any before.
const SPARE_VERSIONS: usize = 2;

/// How an argument is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Passing {
    Word,
    /// A word that is a small int.
    Small,
    /// A word that is a list.
    List,
    Float,
    Complex,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Version {
    pub function: FunctionId,
    /// Empty in the generic version, which takes any words and is the code of closures.
    pub params: Vec<Passing>,
}

impl Version {
    pub fn generic(function: FunctionId) -> Version {
        Version { function, params: Vec::new() }
    }

    pub fn new(function: FunctionId, mut params: Vec<Passing>) -> Version {
        if params.iter().all(|&passing| passing == Passing::Word) {
            params.clear();
        }
        Version { function, params }
    }

    fn unboxed_count(&self) -> usize {
        self.params.iter().filter(|passing| !passing.is_word()).count()
    }

    pub fn passing(&self, index: usize) -> Passing {
        self.params.get(index).copied().unwrap_or(Passing::Word)
    }
}

impl Passing {
    pub fn is_word(self) -> bool {
        !matches!(self, Passing::Float | Passing::Complex)
    }

    pub fn types(self) -> &'static [Type] {
        match self {
            Passing::Word | Passing::Small | Passing::List => &[types::I64],
            Passing::Float => &[types::F64],
            Passing::Complex => &[types::F64, types::F64],
        }
    }
}

/// A function of the runtime.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Import {
    Routine(Routine),
    Primitive(Prim),
    FloatKernel(Prim),
}

pub fn signature(convention: CallConv, params: &[Type], returns: &[Type]) -> Signature {
    let list = |types: &[Type]| types.iter().map(|&ty| AbiParam::new(ty)).collect();
    Signature { params: list(params), returns: list(returns), call_conv: convention }
}

impl Import {
    fn name(self) -> String {
        match self {
            Import::Routine(routine) => routine.symbol().into(),
            Import::Primitive(prim) => format!("gobba_{}", prim.signature().name),
            Import::FloatKernel(prim) => format!("gobba_{}_f64", prim.signature().name),
        }
    }

    /// The routines that call a primitive are given only the operands that it has.
    fn signature(self, operand_count: usize) -> Signature {
        use CallConv::{PreserveAll, SystemV};
        use types::{F64, I64};
        let words = &[I64; MAX_OPERANDS + 1][..operand_count.min(MAX_OPERANDS + 1)];
        match self {
            Import::Routine(Routine::BoxFloat) => signature(PreserveAll, &[F64], &[]),
            Import::Routine(Routine::MakeFloat) => signature(SystemV, &[I64, F64], &[I64]),
            Import::Routine(Routine::MakeComplex) => signature(SystemV, &[I64, F64, F64], &[I64]),
            Import::Routine(
                Routine::CallPreserving
                | Routine::Allocate
                | Routine::Remember
                | Routine::Interrupt,
            ) => signature(PreserveAll, words, &[]),
            Import::Routine(Routine::Call | Routine::Catch | Routine::Main)
            | Import::Primitive(_) => signature(SystemV, words, &[I64]),
            Import::FloatKernel(_) => signature(SystemV, &vec![F64; operand_count], &[F64]),
        }
    }
}

pub struct Symbols<'a> {
    pub module: &'a mut dyn Module,
    program: &'a Program,
    runtime_is_near: bool,
    versions: FxHashMap<Version, FuncId>,
    /// For each typed version of a function, how many of its parameters are unboxed.
    typed: FxHashMap<FunctionId, Vec<usize>>,
    uncompiled: VecDeque<(Version, FuncId)>,
    imports: FxHashMap<Import, FuncId>,
    called_directly: FxHashSet<FunctionId>,
}

impl<'a> Symbols<'a> {
    pub fn new(program: &'a Program, module: &'a mut dyn Module, runtime_is_near: bool) -> Self {
        let instructions = program.functions.iter().flat_map(|function| function.instructions());
        let callees = instructions.filter_map(|instruction| match instruction.operation {
            Operation::Call(callee) => Some(callee),
            _ => None,
        });
        Symbols {
            module,
            program,
            runtime_is_near,
            versions: FxHashMap::default(),
            typed: FxHashMap::default(),
            uncompiled: VecDeque::new(),
            imports: FxHashMap::default(),
            called_directly: callees.collect(),
        }
    }

    pub fn is_called_directly(&self, function: FunctionId) -> bool {
        self.called_directly.contains(&function)
    }

    pub fn signature(&self, version: &Version) -> Signature {
        let count = self.program[version.function].params().len();
        let params: Vec<_> = (0..count).flat_map(|i| version.passing(i).types()).copied().collect();
        signature(CallConv::Tail, &params, &[types::I64])
    }

    pub fn has_room_for(&self, version: &Version) -> bool {
        let typed = self.typed.get(&version.function).map_or(&[][..], Vec::as_slice);
        let is_best = typed.iter().all(|&count| count < version.unboxed_count());
        self.versions.contains_key(version)
            || typed.len() < MAX_VERSIONS + if is_best { SPARE_VERSIONS } else { 0 }
    }

    pub fn version(&mut self, version: &Version) -> Result<FuncId> {
        if let Some(&id) = self.versions.get(version) {
            return Ok(id);
        }
        // No name of the runtime or the C library has a dot.
        let name = format!("{}.{}", self.program[version.function].name, self.versions.len());
        let name = name.replace(|c: char| c.is_control(), "_");
        let id = self.module.declare_function(&name, Linkage::Local, &self.signature(version))?;
        if !version.params.is_empty() {
            self.typed.entry(version.function).or_default().push(version.unboxed_count());
        }
        self.versions.insert(version.clone(), id);
        self.uncompiled.push_back((version.clone(), id));
        Ok(id)
    }

    pub fn next_to_compile(&mut self) -> Option<(Version, FuncId)> {
        self.uncompiled.pop_front()
    }

    pub fn declare(&mut self, import: Import, operand_count: usize) -> Result<FuncId> {
        if let Some(&id) = self.imports.get(&import) {
            return Ok(id);
        }
        let signature = import.signature(operand_count);
        let id = self.module.declare_function(&import.name(), Linkage::Import, &signature)?;
        self.imports.insert(import, id);
        Ok(id)
    }

    pub fn import(
        &mut self,
        import: Import,
        operand_count: usize,
        into: &mut ir::Function,
    ) -> Result<FuncRef> {
        let id = self.declare(import, operand_count)?;
        let reference = self.module.declare_func_in_func(id, into);
        let declaration = &mut into.dfg.ext_funcs[reference];
        declaration.colocated = self.runtime_is_near;
        let declared = declaration.signature;
        into.dfg.signatures[declared] = import.signature(operand_count);
        Ok(reference)
    }

    pub fn name(&self, id: FuncId) -> String {
        self.module.declarations().get_function_decl(id).linkage_name(id).into_owned()
    }

    /// Puts symbols in place of the numbers by which an assembly listing names functions.
    pub fn with_names(&self, assembly: &str, function: &ir::Function) -> String {
        function.params.user_named_funcs().iter().fold(
            assembly.into(),
            |text, (reference, name)| {
                let symbol = match name.namespace {
                    0 => self.name(FuncId::from_u32(name.index)),
                    _ => "statics".into(),
                };
                text.replace(&format!("{:?}", ExternalName::User(reference)), &symbol)
            },
        )
    }
}
