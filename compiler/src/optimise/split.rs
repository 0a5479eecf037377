//! Cuts oversized functions into pieces that tail-call each other, because the back end's time
//! grows faster than the size of a function.
//!
//! A join point or loop that a cut would cross becomes a function too.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bundle;
use crate::ir::core::{BlockId, End, Function, Identity, Program, Statement};
use crate::ir::instruction::Atom;
use crate::ir::{Label, Text, Var};

/// In instructions. A piece has up to about twice as many.
const PIECE_SIZE: usize = 400;

pub fn run(program: &mut Program) {
    let blocks = program.all_blocks(program.main);
    let mut sizes = vec![0; program.blocks.len()];
    for &block in blocks.iter().rev() {
        let below: usize = program[block].end.children().map(|child| sizes[child.0 as usize]).sum();
        sizes[block.0 as usize] = program[block].statements.len() + 1 + below;
    }
    let functions = blocks.iter().flat_map(|&block| program[block].functions());
    let mut roots: Vec<_> = functions.map(|f| (f.body, f.name.clone(), false)).collect();
    roots.push((program.main, "main".into(), true));
    let mut made = Vec::new();
    for (body, name, runs_once) in roots {
        if sizes[body.0 as usize] > 2 * PIECE_SIZE {
            let mut splitter = Splitter {
                program,
                sizes: &sizes,
                name,
                pieces: FxHashMap::default(),
                made: FxHashSet::default(),
            };
            splitter.cut(body, runs_once);
            made.push((body, splitter.made));
        }
    }
    for (body, pieces) in made {
        bundle::run(program, body, &pieces);
    }
}

struct Splitter<'a> {
    program: &'a mut Program,
    sizes: &'a [usize],
    name: Text,
    /// The labels that have become functions.
    pieces: FxHashMap<Label, Var>,
    made: FxHashSet<Var>,
}

/// A function needs a parameter, or it would be a thunk.
fn call(piece: Var, args: Vec<Atom>) -> End {
    let padding = args.is_empty().then_some(Atom::UNIT);
    End::TailApply([piece.into()].into_iter().chain(args).chain(padding).collect(), None)
}

impl Splitter<'_> {
    fn is_large(&self, block: BlockId) -> bool {
        self.sizes[block.0 as usize] > PIECE_SIZE
    }

    fn define(
        &mut self,
        var: Var,
        mut params: Vec<Var>,
        body: BlockId,
        runs_once: bool,
    ) -> Statement {
        if params.is_empty() {
            params.push(self.program.entities.temporary());
        }
        self.made.insert(var);
        let (name, identity) = (self.name.clone(), Identity::Unique);
        Statement::Functions(vec![Function { var, name, params, body, identity, runs_once }])
    }

    /// Redirects the jumps of a small subtree, and gives its size.
    fn keep(&mut self, root: BlockId) -> usize {
        for block in self.program.own_blocks(root) {
            self.redirect(block);
        }
        self.sizes[root.0 as usize]
    }

    fn redirect(&mut self, block: BlockId) {
        if let End::Jump(label, args) = &self.program[block].end
            && let Some(&piece) = self.pieces.get(label)
        {
            self.program[block].end = call(piece, args.clone());
        }
    }

    /// Gives the size of what stays in `block` and below it. No label is in scope that has not
    /// become a function.
    fn cut(&mut self, block: BlockId, runs_once: bool) -> usize {
        if !self.is_large(block) {
            return self.keep(block);
        }
        let mut size = 1 + self.cut_end(block, runs_once);
        // From the back, so that each statement is moved once.
        let mut count = self.program[block].statements.len();
        while size + count > PIECE_SIZE {
            count -= PIECE_SIZE.saturating_sub(size).min(count);
            let statements = self.program[block].statements.split_off(count);
            let piece = self.program.entities.temporary();
            let end = std::mem::replace(&mut self.program[block].end, call(piece, Vec::new()));
            let body = self.program.add_block(statements, end);
            let definition = self.define(piece, Vec::new(), body, runs_once);
            self.program[block].statements.push(definition);
            size = 2;
        }
        size + count
    }

    fn cut_end(&mut self, block: BlockId, runs_once: bool) -> usize {
        match self.program[block].end.clone() {
            End::If(_, yes, no) => self.cut(yes, runs_once) + self.cut(no, runs_once),
            End::Join { scope, body, .. } if !self.is_large(scope) => {
                self.keep(scope) + self.cut(body, runs_once)
            }
            End::Join { label, params, scope, body } => {
                self.cut(body, runs_once);
                let piece = self.program.entities.temporary();
                self.pieces.insert(label, piece);
                let size = self.cut(scope, runs_once);
                let definition = self.define(piece, params, body, runs_once);
                self.program[scope].statements.insert(0, definition);
                // A join point that nothing jumps to keeps the scope a block of its own.
                let body = self.program.empty_block();
                self.program[block].end = End::Join { label, params: Vec::new(), scope, body };
                size
            }
            End::Loop { body, .. } if !self.is_large(body) => self.keep(body),
            End::Loop { label, params, args, body } => {
                let piece = self.program.entities.temporary();
                self.pieces.insert(label, piece);
                self.cut(body, false);
                let definition = self.define(piece, params, body, false);
                self.program[block].statements.push(definition);
                self.program[block].end = call(piece, args);
                0
            }
            _ => {
                self.redirect(block);
                0
            }
        }
    }
}
