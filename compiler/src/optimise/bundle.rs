//! Hands the variables that a piece of a split function passes to later pieces over in one record,
//! when they are many. Otherwise each piece between would pass each of them on, at quadratic cost.
//! The same goes for the variables that pass through many nested functions.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::Var;
use crate::ir::core::{BlockId, Program, Statement};
use crate::ir::instruction::{Atom, Instruction, Operation, vars};

const MAX_LOOSE_VARIABLES: usize = 32;
/// In a deep nest of functions, a new piece starts after this many.
const NESTED_PIECE_DEPTH: usize = 40;

pub fn deep_nests(program: &mut Program) {
    let mut pieces = FxHashSet::default();
    let mut pending = vec![(program.main, 1)];
    while let Some((block, depth)) = pending.pop() {
        pending.extend(program[block].end.children().map(|child| (child, depth)));
        for function in program[block].functions() {
            pieces.extend((depth == NESTED_PIECE_DEPTH).then_some(function.var));
            pending.push((function.body, depth % NESTED_PIECE_DEPTH + 1));
        }
    }
    if !pieces.is_empty() {
        run(program, program.main, &pieces);
    }
}

/// `root` is the body of the function that was split into `pieces`.
pub fn run(program: &mut Program, root: BlockId, pieces: &FxHashSet<Var>) {
    let mut survey = Survey {
        pieces,
        path: Vec::new(),
        depths: FxHashMap::default(),
        needs: FxHashMap::default(),
        crossings: FxHashMap::default(),
    };
    survey.block(program, root);
    let Survey { needs, crossings, .. } = survey;

    let mut bundles = FxHashMap::default();
    let mut readers = FxHashMap::default();
    let mut needs: Vec<_> = needs.into_iter().collect();
    needs.sort_unstable();
    for (piece, mut contents) in needs {
        contents.sort_unstable();
        contents.dedup();
        if contents.len() > MAX_LOOSE_VARIABLES {
            let shape = program
                .shapes
                .intern((0..contents.len()).map(|key| key.to_string().into()).collect());
            let result = program.entities.var("bundle");
            let reader =
                |(index, &var)| ((piece, var), (Operation::Project(shape, index as u32), result));
            readers.extend(contents.iter().enumerate().map(reader));
            let operands = contents.into_iter().map(Atom::Var).collect();
            bundles.insert(
                piece,
                Instruction { result, operation: Operation::Record(shape), operands, site: None },
            );
        }
    }
    if bundles.is_empty() {
        return;
    }
    for id in program.all_blocks(root) {
        let mut block = std::mem::take(&mut program[id]);
        let read = |program: &mut Program, atoms: &mut [Atom]| {
            for atom in atoms {
                let crossing = atom.var().and_then(|var| Some((*crossings.get(&(id, var))?, var)));
                if let Some(&(operation, bundle)) = crossing.and_then(|key| readers.get(&key)) {
                    *atom = program.push(id, operation, vec![bundle.into()], None);
                }
            }
        };
        for mut statement in block.statements {
            match &mut statement {
                Statement::Let(instruction) => read(program, &mut instruction.operands),
                Statement::Functions(group) => {
                    let needed = group.iter().filter_map(|piece| bundles.remove(&piece.var));
                    program[id].statements.extend(needed.map(Statement::Let));
                }
            }
            program[id].statements.push(statement);
        }
        read(program, block.end.atoms_mut());
        program[id].end = block.end;
    }
}

struct Survey<'a> {
    pieces: &'a FxHashSet<Var>,
    /// The pieces around the present block, outermost first.
    path: Vec<Var>,
    /// For each variable that could be bundled, how many pieces are around its binding.
    depths: FxHashMap<Var, usize>,
    /// For each piece, the variables of the piece around it that it or a later one uses.
    needs: FxHashMap<Var, Vec<Var>>,
    /// For the use of a variable in a block, the piece by which it leaves its own.
    crossings: FxHashMap<(BlockId, Var), Var>,
}

impl Survey<'_> {
    fn uses(&mut self, block: BlockId, atoms: &[Atom]) {
        for var in vars(atoms) {
            if let Some(&piece) = self.depths.get(&var).and_then(|&depth| self.path.get(depth)) {
                self.needs.entry(piece).or_default().push(var);
                self.crossings.insert((block, var), piece);
            }
        }
    }

    fn bind(&mut self, program: &Program, var: Var) {
        // A top-level variable becomes a global.
        if !program.top_level.contains(&var) {
            self.depths.insert(var, self.path.len());
        }
    }

    fn block(&mut self, program: &Program, id: BlockId) {
        for instruction in program[id].instructions() {
            self.uses(id, &instruction.operands);
            // An object of constants becomes static data.
            let is_object = matches!(instruction.operation, Operation::Cell | Operation::Record(_));
            if !is_object || vars(&instruction.operands).any(|var| self.depths.contains_key(&var)) {
                self.bind(program, instruction.result);
            }
        }
        for function in program[id].functions() {
            let is_piece = self.pieces.contains(&function.var);
            self.path.extend(is_piece.then_some(function.var));
            function.params.iter().for_each(|&param| self.bind(program, param));
            self.block(program, function.body);
            self.path.truncate(self.path.len() - usize::from(is_piece));
        }
        let end = &program[id].end;
        self.uses(id, end.atoms());
        end.params().iter().for_each(|&param| self.bind(program, param));
        end.children().for_each(|child| self.block(program, child));
    }
}
