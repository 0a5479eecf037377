//! The small units through which the host reaches compiled code.
//!
//! Each is compiled at its first use. It takes the purity context and then its operands from
//! globals of its own.

use std::collections::HashMap;

use gobba_abi::unit::Language;
use gobba_compiler::ir::tree::{Binding, Lambda, Program, Term};
use gobba_compiler::ir::{Entities, Global, Op, Prim, Site};
use gobba_runtime::Value;

use super::{Error, Purity};
use crate::jit::UnitId;
use crate::top_level::TopLevel;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Glue {
    /// Applies its first operand to the others.
    Apply,
    /// Forces a thunk.
    Force,
    /// Gives a function that makes a gobba function from a Rust closure.
    Wrapper { arity: usize, purity: Purity },
}

/// By kind and number of operands.
#[derive(Default)]
pub(super) struct Units(HashMap<(Glue, u32), (UnitId, Global)>);

impl Units {
    pub(super) fn run(
        &mut self,
        top: &mut TopLevel,
        glue: Glue,
        operands: &[Value],
    ) -> Result<Value, Error> {
        let count = operands.len() as u32;
        let (unit, first) = match self.0.get(&(glue, count)) {
            Some(&loaded) => loaded,
            None => {
                let loaded = top.load_glue(1 + count, |first| glue.tree(first, count));
                *self.0.entry((glue, count)).or_insert(loaded.map_err(Error::system)?)
            }
        };
        let (purity, jit) = (Value::count(top.purity() as usize), top.jit());
        let globals = (first.0..=first.0 + count).map(Global);
        for (global, &value) in globals.clone().zip([purity].iter().chain(operands)) {
            *jit.global(global) = value;
        }
        let result = jit.run(unit);
        globals.for_each(|global| *jit.global(global) = Value::UNIT);
        result.map_err(Error::stopped)
    }
}

impl Glue {
    fn tree(self, first: Global, operand_count: u32) -> Program {
        let mut entities = Entities::default();
        let (file, function) = ("<host>".into(), "".into());
        let site = Site { file, line: 1, column: 1, function, internal: true, caller: None };
        let site = entities.add_site(site);
        let primitive = |name, operands| {
            Term::Prim(Prim::named(name).expect("the glue names only primitives"), operands, site)
        };
        let operand = |index| Term::GetGlobal(Global(first.0 + 1 + index));
        let function = |params, body| {
            Term::Lambda(Lambda { name: "host".into(), params, body, text_id: None }.into())
        };

        let result = match self {
            Glue::Apply => {
                Term::Apply(operand(0).into(), (1..operand_count).map(operand).collect(), site)
            }
            Glue::Force => Term::Force(operand(0).into(), site),
            Glue::Wrapper { arity, purity } => {
                let closure = entities.temporary();
                let params: Vec<_> = (0..arity).map(|_| entities.temporary()).collect();
                let arguments = Term::List(params.iter().copied().map(Term::Var).collect());
                let mut body = primitive("call_host", vec![Term::Var(closure), arguments]);
                if purity == Purity::Impure {
                    let check = Binding::Discard(primitive("require_impure", Vec::new()));
                    body = Term::Let(vec![check], body.into());
                }
                function(vec![closure], function(params, body))
            }
        };
        let set_purity = Term::Prim(Op::SetPurity.into(), vec![Term::GetGlobal(first)], site);
        let body = Term::Let(vec![Binding::Discard(set_purity)], result.into());
        Program { entities, body, language: Language::Gobba, global_count: 0 }
    }
}
