//! Cuts a program down for as long as it shows the same fault.
//!
//! It drops statements, and puts a constant or a smaller part in the place of an expression. A cut
//! that leaves a name unbound does not compile, which is another fault, and so is undone.

use crate::tree::{Expr, Program};

/// How many of an expression's parts are tried in its place.
const PARTS_TRIED: usize = 6;

pub fn shrink(program: Program, is_faulty: impl Fn(&Program) -> bool) -> Program {
    let mut shrinker = Shrinker { program, is_faulty };
    loop {
        let before = shrinker.program.to_string().len();
        shrinker.drop_statements();
        for index in (0..shrinker.program.statements.len()).rev() {
            shrinker.shrink_children(&mut vec![index]);
        }
        if shrinker.program.to_string().len() == before {
            return shrinker.program;
        }
    }
}

struct Shrinker<F> {
    program: Program,
    is_faulty: F,
}

impl<F: Fn(&Program) -> bool> Shrinker<F> {
    /// Keeps the change if the fault stays.
    fn attempt(&mut self, change: impl FnOnce(&mut Program)) -> bool {
        let mut candidate = self.program.clone();
        change(&mut candidate);
        let is_kept = (self.is_faulty)(&candidate);
        if is_kept {
            self.program = candidate;
        }
        is_kept
    }

    /// From the last, since later statements use earlier ones.
    fn drop_statements(&mut self) {
        for stride in [6, 1] {
            let mut end = self.program.statements.len();
            while end >= stride {
                self.attempt(|program| drop(program.statements.drain(end - stride..end)));
                end -= stride;
            }
        }
    }

    /// `path` is the index of a statement, then of a child at each level.
    fn shrink_children(&mut self, path: &mut Vec<usize>) {
        for index in (0..at(&mut self.program, path).children.len()).rev() {
            path.push(index);
            while replacements(at(&mut self.program, path))
                .into_iter()
                .any(|smaller| self.attempt(|program| *at(program, path) = smaller))
            {}
            self.shrink_children(path);
            path.pop();
        }
    }
}

fn at<'a>(program: &'a mut Program, path: &[usize]) -> &'a mut Expr {
    path[1..]
        .iter()
        .fold(&mut program.statements[path[0]], |expr, &index| &mut expr.children[index])
}

/// Each is shorter than `expr`, so shrinking ends.
fn replacements(expr: &Expr) -> Vec<Expr> {
    let mut parts: Vec<&Expr> = expr.children.iter().collect();
    let mut next = 0;
    while let Some(part) = parts.get(next) {
        parts.extend(&part.children);
        next += 1;
    }
    let parts = parts.into_iter().filter(|part| part.ty.fits(&expr.ty)).take(PARTS_TRIED).cloned();
    let length = expr.to_string().len();
    let candidates = [Expr::leaf(&expr.ty, expr.ty.simplest())].into_iter().chain(parts);
    let shorter = candidates.filter(|candidate| candidate.to_string().len() < length);
    shorter.map(|candidate| Expr { ty: expr.ty.clone(), ..candidate }).collect()
}
