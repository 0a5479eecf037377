//! What the primitives of the numeric library give, from the kinds of their operands.

use super::Kinds;
use super::graph::{Graph, Node, Part, Rule};
use crate::ir::Op;

/// The numbers and booleans at the bottom of these vectors, or anything if they may be boxed.
fn innermost(vectors: Kinds) -> Kinds {
    (vectors & Kinds::VECTOR).scalars()
        | Kinds::BOOL.when(vectors.intersects(Kinds::BOOL_VECTOR | Kinds::BOOL_MATRIX))
        | Kinds::UNKNOWN.when(
            vectors.intersects(Kinds::VALUE_VECTOR | Kinds::VALUE_MATRIX | Kinds::OTHER_VECTOR),
        )
}

/// The numbers at the bottom of these vectors. Those of a tensor are most likely floats.
fn numbers(vectors: Kinds) -> Kinds {
    vectors.scalars() | Kinds::FLOAT.when(vectors.contains(Kinds::OTHER_VECTOR))
}

/// The vectors and matrices of the type that these numbers have once they are divided.
fn inexact(vectors: Kinds) -> Kinds {
    Kinds::of_arithmetic(None, vectors, vectors) & Kinds::VECTOR
}

/// What a vector is once it holds `value`, as an element or a row.
pub fn updated(vector: Kinds, value: Kinds) -> Kinds {
    let raised = Kinds::of_arithmetic(Some(Op::Add), vector.scalars(), value.scalars()).vectors();
    let is_flat = vector.intersects(Kinds::FLAT);
    vector & Kinds::VECTOR
        | raised.when(is_flat)
        | raised.vectors().when(vector.intersects(Kinds::MATRIX))
}

/// Gives whether it knows the primitive.
pub fn describe(graph: &mut Graph, name: &str, result: Node, operands: &[Node]) -> bool {
    let rule: fn(Kinds, Kinds) -> Kinds = match name {
        "vector_empty" => return true,
        "vector_range" | "vector_argsort" | "random_ints" => |_, _| Kinds::INT_VECTOR,
        "vector_linspace" | "random_uniform" | "random_normal" => |_, _| Kinds::FLOAT_VECTOR,
        "matrix_zeros" | "matrix_identity" => |_, _| Kinds::FLOAT_MATRIX,
        "signal_fft" | "signal_ifft" => |_, _| Kinds::COMPLEX_VECTOR,
        "vector_start" => {
            graph.compute_with(operands[1]);
            graph.write_element(result, operands[1]);
            |_, first| first.vectors()
        }
        "vector_make" => {
            graph.write_element(result, operands[1]);
            |_, element| element.vectors()
        }
        "matrix_diag" => |_, diagonal| diagonal.vectors(),
        "vector_of_elements" | "vector_of_list" => {
            return of_list(graph, name, result, operands[0]);
        }
        "vector_slice" | "vector_reverse" | "vector_gather" | "vector_select" | "vector_sort"
        | "vector_cumsum" | "matrix_block" | "matrix_transpose" | "matrix_adjoint" => {
            graph.unify(operands[operands.len() - 1], result);
            |_, vector| vector & Kinds::VECTOR
        }
        "vector_flatten" | "matrix_col" | "matrix_diagonal" => {
            |_, vector| innermost(vector).vectors() - Kinds::MATRIX
        }
        // Most likely a matrix, since `Vect:flatten` is there for the way back.
        "vector_reshape" => |_, vector| {
            let values = Kinds::VALUE_VECTOR | Kinds::VALUE_MATRIX;
            innermost(vector - values).vectors().vectors()
                | Kinds::VALUE_MATRIX.when(vector.intersects(values))
        },
        "vector_min" | "vector_max" => |_, vector| innermost(vector),
        "vector_sum" | "vector_product" | "vector_dot" => {
            |a, b| Kinds::of_arithmetic(Some(Op::Add), numbers(a), numbers(b))
        }
        "stats_mean" | "matrix_det" => |_, v| Kinds::of_arithmetic(None, numbers(v), numbers(v)),
        "vector_minimum" | "vector_maximum" => |a, b| Kinds::of_arithmetic(Some(Op::Add), a, b),
        "vector_where" => |a, b| {
            let flat = Kinds::of_arithmetic(Some(Op::Add), numbers(a), numbers(b)).vectors();
            flat | Kinds::of_arithmetic(Some(Op::Add), a, b) & Kinds::VECTOR
        },
        "vector_less"
        | "vector_less_equal"
        | "vector_greater"
        | "vector_greater_equal"
        | "vector_equal" => {
            |a, b| Kinds::BOOL_VECTOR | Kinds::BOOL_MATRIX.when((a | b).intersects(Kinds::MATRIX))
        }
        "matrix_inv" | "matrix_cholesky" | "matrix_solve" | "matrix_lstsq" => |_, b| inexact(b),
        "matrix_mul" => product,
        _ => return false,
    };
    let last = operands.len() - 1;
    graph.rule(result, Rule::Map(rule), [operands[last.saturating_sub(1)], operands[last]]);
    true
}

fn of_list(graph: &mut Graph, name: &str, result: Node, list: Node) -> bool {
    let elements = graph.node(Kinds::empty());
    graph.read(list, Part::Contents, elements);
    graph.write_element(result, elements);
    if name == "vector_of_elements" {
        graph.map(result, elements, |elements, _| elements.vectors());
    } else {
        let inner = graph.node(Kinds::empty());
        graph.read(elements, Part::Contents, inner);
        let nested = |outer: Kinds, inner: Kinds| {
            // Lists of lists of lists lead to more levels than are followed here.
            (outer - Kinds::LIST).vectors()
                | inner.vectors().vectors()
                | Kinds::OTHER_VECTOR.when(inner.contains(Kinds::LIST))
        };
        graph.rule(result, Rule::Map(nested), [elements, inner]);
    }
    true
}

fn product(a: Kinds, b: Kinds) -> Kinds {
    let element = Kinds::of_arithmetic(Some(Op::Multiply), numbers(a), numbers(b));
    let is_flat = |kinds: Kinds| kinds.intersects(Kinds::FLAT);
    let is_deep = |kinds: Kinds| kinds.intersects(Kinds::MATRIX | Kinds::OTHER_VECTOR);
    element.when(is_flat(a) && is_flat(b))
        | element.vectors().when(is_flat(a) && is_deep(b) || is_deep(a) && is_flat(b))
        | element.vectors().vectors().when(is_deep(a) && is_deep(b))
}
