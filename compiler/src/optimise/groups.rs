//! Splits groups of functions into the smallest groups that really call each other.

use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::ir::core::{Function, Program, Statement};
use crate::ir::instruction::vars;

pub fn run(program: &mut Program) {
    let is_group =
        |statement: &Statement| matches!(statement, Statement::Functions(group) if group.len() > 1);
    for block in program.all_blocks(program.main) {
        if !program[block].statements.iter().any(is_group) {
            continue;
        }
        for statement in std::mem::take(&mut program[block].statements) {
            let parts = match statement {
                Statement::Functions(group) if group.len() > 1 => components(program, group),
                other => vec![other],
            };
            program[block].statements.extend(parts);
        }
    }
}

/// Each comes after those that it uses.
fn components(program: &Program, group: Vec<Function>) -> Vec<Statement> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<_, _> =
        group.iter().map(|function| (function.var, graph.add_node(()))).collect();
    for function in &group {
        let mut used: Vec<_> = vars(function.identity.atoms()).collect();
        for block in program.all_blocks(function.body) {
            used.extend(program[block].uses());
        }
        for target in used.iter().filter_map(|var| nodes.get(var)) {
            graph.add_edge(nodes[&function.var], *target, ());
        }
    }
    let members = |mut component: Vec<NodeIndex>| {
        component.sort_unstable();
        Statement::Functions(component.iter().map(|node| group[node.index()].clone()).collect())
    };
    tarjan_scc(&graph).into_iter().map(members).collect()
}
