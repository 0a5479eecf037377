//! Moves the making of a record, cell or closure into the one branch that uses it.

use crate::ir::Var;
use crate::ir::core::{BlockId, End, Program, Statement};
use crate::ir::instruction::{Operation, vars};

/// How many blocks down an object may move. It keeps the pass linear.
const MAX_DESCENT: usize = 12;

/// A run of blocks in preorder, both ends included.
#[derive(Clone, Copy)]
struct Span(usize, usize);

impl Span {
    const EMPTY: Span = Span(usize::MAX, 0);

    fn join(self, other: Span) -> Span {
        Span(self.0.min(other.0), self.1.max(other.1))
    }
}

pub fn run(program: &mut Program) {
    let blocks = program.all_blocks(program.main);
    let mut subtrees = vec![Span::EMPTY; program.blocks.len()];
    let mut uses = vec![Span::EMPTY; program.entities.var_count()];
    let mut arrivals: Vec<Vec<Statement>> = vec![Vec::new(); program.blocks.len()];
    for (number, &block) in blocks.iter().enumerate().rev() {
        let below = program[block].end.children().chain(program[block].functions().map(|f| f.body));
        subtrees[block.0 as usize] =
            below.fold(Span(number, number), |span, b| span.join(subtrees[b.0 as usize]));
        let note = |uses: &mut [Span], var: Var, at: usize| {
            uses[var.0 as usize] = uses[var.0 as usize].join(Span(at, at))
        };
        vars(program[block].end.atoms()).for_each(|var| note(&mut uses, var, number));

        let mut staying = Vec::new();
        for statement in std::mem::take(&mut program[block].statements).into_iter().rev() {
            let home = object_made(&statement)
                .filter(|var| !program.top_level.contains(var))
                .map_or(block, |var| descend(program, block, uses[var.0 as usize], &subtrees));
            statement.uses().for_each(|var| note(&mut uses, var, subtrees[home.0 as usize].0));
            if home == block { &mut staying } else { &mut arrivals[home.0 as usize] }
                .push(statement);
        }
        staying.reverse();
        program[block].statements = staying;
    }
    for block in blocks {
        let arrived = std::mem::take(&mut arrivals[block.0 as usize]);
        program[block].statements.splice(..0, arrived.into_iter().rev());
    }
}

fn object_made(statement: &Statement) -> Option<Var> {
    match statement {
        Statement::Let(instruction) => {
            matches!(instruction.operation, Operation::Record(_) | Operation::Cell)
                .then_some(instruction.result)
        }
        Statement::Functions(group) => (group.len() == 1).then(|| group[0].var),
    }
}

/// The deepest block under `block`, outside loops, that holds all of `uses`.
fn descend(program: &Program, mut block: BlockId, uses: Span, subtrees: &[Span]) -> BlockId {
    for _ in 0..MAX_DESCENT {
        let end = &program[block].end;
        let holds_all = |child: &BlockId| {
            let subtree = subtrees[child.0 as usize];
            subtree.0 <= uses.0 && uses.0 <= uses.1 && uses.1 <= subtree.1
        };
        match end.children().find(holds_all) {
            Some(child) if !matches!(end, End::Loop { .. }) => block = child,
            _ => break,
        }
    }
    block
}
