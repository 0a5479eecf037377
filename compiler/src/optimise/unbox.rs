//! Passes the fields of a record or short list to a join point or loop, in place of the object.
//!
//! It applies when every jump builds the same kind of object. The object is rebuilt at the target,
//! where the simplifier then reads its fields from variables, and it is usually never made.

use rustc_hash::FxHashMap;

use super::census::Census;
use crate::ir::Var;
use crate::ir::core::{BlockId, End, Program, Statement};
use crate::ir::instruction::{Atom, Instruction, Operation};

/// More values than this would not stay in registers.
const MAX_PARAMS: usize = 14;

pub fn run(program: &mut Program) -> bool {
    let blocks = program.all_blocks(program.main);
    let jumps = program.jumps(&blocks);
    let instructions = blocks.iter().flat_map(|&block| program[block].instructions());
    let objects = instructions
        .filter(|instruction| {
            matches!(instruction.operation, Operation::Record(_) | Operation::Cell)
        })
        .map(|instruction| {
            (instruction.result, (instruction.operation, instruction.operands.clone()))
        })
        .collect();
    let mut unboxer = Unboxer { census: Census::take(program), program, objects };
    let mut changed = false;
    for &block in &blocks {
        let (label, body, entry) = match unboxer.program[block].end {
            End::Join { label, body, .. } => (label, body, None),
            End::Loop { label, body, .. } => (label, body, Some(block)),
            _ => continue,
        };
        let jumps = jumps.get(&label).map_or(&[][..], Vec::as_slice);
        changed |= !jumps.is_empty() && unboxer.unbox(block, body, entry, jumps);
    }
    changed
}

struct Unboxer<'a> {
    program: &'a mut Program,
    census: Census,
    objects: FxHashMap<Var, (Operation, Vec<Atom>)>,
}

impl Unboxer<'_> {
    fn unbox(
        &mut self,
        block: BlockId,
        body: BlockId,
        entry: Option<BlockId>,
        jumps: &[BlockId],
    ) -> bool {
        let sources: Vec<BlockId> = entry.iter().chain(jumps).copied().collect();
        let mut params = self.program[block].end.params().to_vec();
        let mut rows: Vec<Vec<Atom>> =
            sources.iter().map(|&b| self.program[b].end.atoms().to_vec()).collect();
        let mut rebuilt = Vec::new();
        let mut index = 0;
        while index < params.len() {
            let column: Vec<&Atom> = rows.iter().map(|row| &row[index]).collect();
            let Some((operation, count)) = self
                .common_object(params[index], &column, entry.is_some())
                .filter(|(_, count)| params.len() + count <= MAX_PARAMS)
            else {
                index += 1;
                continue;
            };
            let (result, fields): (_, Vec<Var>) =
                (params[index], (0..count).map(|_| self.program.entities.temporary()).collect());
            let operands: Vec<Atom> = fields.iter().map(|&field| field.into()).collect();
            for row in &mut rows {
                let object =
                    row[index].var().filter(|&var| var != result).map(|var| &self.objects[&var].1);
                row.splice(index..=index, object.unwrap_or(&operands).iter().cloned());
            }
            params.splice(index..=index, fields);
            rebuilt.push(Statement::Let(Instruction { result, operation, operands, site: None }));
        }
        if rebuilt.is_empty() {
            return false;
        }
        self.program[body].statements.splice(..0, rebuilt.into_iter().rev());
        for (source, row) in sources.into_iter().zip(rows) {
            if let End::Jump(_, args) | End::Loop { args, .. } = &mut self.program[source].end {
                *args = row;
            }
        }
        if let End::Join { params: old, .. } | End::Loop { params: old, .. } =
            &mut self.program[block].end
        {
            *old = params;
        }
        true
    }

    /// What all the arguments for `param` are built with, and from how many fields. One that is also
    /// used elsewhere would be built twice, which only the entry to a loop can afford.
    fn common_object(
        &self,
        param: Var,
        args: &[&Atom],
        is_loop: bool,
    ) -> Option<(Operation, usize)> {
        let (operation, fields) = self.objects.get(&args[0].var()?)?;
        let fits = |(index, arg): (usize, &&Atom)| {
            arg.var().is_some_and(|var| {
                let is_alike = self.objects.get(&var).is_some_and(|object| object.0 == *operation);
                var == param
                    || (is_alike && (self.census.of(var).uses == 1 || (is_loop && index == 0)))
            })
        };
        // A list that grows by a cell each time round is needed as a list.
        let grows = |arg: &&Atom| {
            let object = arg.var().and_then(|var| self.objects.get(&var));
            object.is_some_and(|(_, fields)| fields.contains(&param.into()))
        };
        (args.iter().enumerate().all(fits) && !args.iter().any(grows))
            .then_some((*operation, fields.len()))
    }
}
