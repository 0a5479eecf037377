//! Counts how each variable of the core IR is used.

use crate::ir::Var;
use crate::ir::core::{BlockId, End, Program, Statement};
use crate::ir::instruction::{Atom, Operation, vars};

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub uses: u32,
    /// Uses as the function of an application that, if it is a known function, runs its body.
    pub calls: u32,
    /// Uses inside the function's own group.
    pub recursive_uses: u32,
    /// Whether a function other than the one that binds it uses it.
    pub is_captured: bool,
    /// Whether a loop uses it that does not bind it.
    pub enters_loop: bool,
    arity: u32,
    function_depth: u32,
    loop_depth: u32,
    group_is_open: bool,
}

impl Usage {
    /// Whether a function is needed as a value.
    pub fn escapes(&self) -> bool {
        self.uses > self.calls
    }

    /// Whether its one use runs at most once for each time that it is bound.
    pub fn is_linear(&self) -> bool {
        self.uses == 1 && !self.is_captured && !self.enters_loop
    }
}

pub struct Census {
    usages: Vec<Usage>,
    function_depth: u32,
    loop_depth: u32,
}

impl Census {
    pub fn take(program: &Program) -> Census {
        let usages = vec![Usage::default(); program.entities.var_count()];
        let mut census = Census { usages, function_depth: 0, loop_depth: 0 };
        census.block(program, program.main, &[]);
        census
    }

    /// A variable made since the count has no uses.
    pub fn of(&self, var: Var) -> Usage {
        self.usages.get(var.0 as usize).copied().unwrap_or_default()
    }

    fn bind(&mut self, var: Var) -> &mut Usage {
        let usage = &mut self.usages[var.0 as usize];
        (usage.function_depth, usage.loop_depth) = (self.function_depth, self.loop_depth);
        usage
    }

    fn count(&mut self, atoms: &[Atom], is_application: bool) {
        for var in vars(atoms) {
            let usage = &mut self.usages[var.0 as usize];
            usage.uses += 1;
            usage.recursive_uses += u32::from(usage.group_is_open);
            usage.is_captured |= usage.function_depth != self.function_depth;
            usage.enters_loop |= usage.loop_depth != self.loop_depth;
        }
        if is_application && let Some(callee) = atoms[0].var() {
            let usage = &mut self.usages[callee.0 as usize];
            usage.calls += u32::from(atoms.len() > usage.arity as usize);
        }
    }

    fn block(&mut self, program: &Program, id: BlockId, params: &[Var]) {
        for &param in params {
            self.bind(param);
        }
        for statement in &program[id].statements {
            match statement {
                Statement::Let(instruction) => {
                    self.count(&instruction.operands, instruction.operation == Operation::Apply);
                    self.bind(instruction.result);
                }
                Statement::Functions(functions) => {
                    for function in functions {
                        let usage = self.bind(function.var);
                        usage.group_is_open = true;
                        // No application of a thunk is a call.
                        usage.arity = if function.is_thunk() {
                            u32::MAX
                        } else {
                            function.params.len() as u32
                        };
                    }
                    self.function_depth += 1;
                    for function in functions {
                        self.count(function.identity.atoms(), false);
                        self.block(program, function.body, &function.params);
                    }
                    self.function_depth -= 1;
                    for function in functions {
                        self.usages[function.var.0 as usize].group_is_open = false;
                    }
                }
            }
        }
        let end = &program[id].end;
        self.count(end.atoms(), matches!(end, End::TailApply(..)));
        match end {
            End::Join { params, scope, body, .. } => {
                self.block(program, *scope, &[]);
                self.block(program, *body, params);
            }
            End::Loop { params, body, .. } => {
                self.loop_depth += 1;
                self.block(program, *body, params);
                self.loop_depth -= 1;
            }
            _ => end.children().for_each(|child| self.block(program, child, &[])),
        }
    }
}
