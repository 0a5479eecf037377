//! Keeps Cranelift from dropping the last store before a loop that never ends.
//!
//! Cranelift 0.135 takes a store for dead if no load follows it and every path out of the function
//! overwrites it. It overlooks a call that reads it on a path that never leaves, as the collector
//! reads a slot. So each block of such a path starts with a load, which is unused and costs no code.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{Block, Function, InstBuilder, MemFlagsData, types};
use rustc_hash::FxHashSet;

pub fn keep_stores(function: &mut Function) {
    for block in endless_blocks(function) {
        let mut cursor = FuncCursor::new(function).at_first_insertion_point(block);
        let frame = cursor.ins().get_frame_pointer(types::I64);
        cursor.ins().load(types::I64, MemFlagsData::trusted(), frame, 0);
    }
}

/// The blocks from which no return, tail call or trap can be reached.
fn endless_blocks(function: &Function) -> Vec<Block> {
    let graph = ControlFlowGraph::with_function(function);
    let blocks = || function.layout.blocks();
    let mut found: Vec<Block> = blocks().filter(|&b| graph.succ_iter(b).next().is_none()).collect();
    let mut leaving = FxHashSet::default();
    while let Some(block) = found.pop() {
        if leaving.insert(block) {
            found.extend(graph.pred_iter(block).map(|edge| edge.block));
        }
    }
    blocks().filter(|block| !leaving.contains(block)).collect()
}
