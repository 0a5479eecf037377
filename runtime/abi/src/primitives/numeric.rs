//! The primitives behind vectors, `Vect` and `Stats`.
//!
//! None keeps a reference to a vector operand while that vector is owned.

#[macro_export]
macro_rules! numeric_primitives {
    ($consumer:ident) => {
        $consumer! {
            /// A vector literal.
            vector_of_elements(elements: List) -> Vector [fails allocates];
            /// The elements or rows of the outermost level.
            vector_elements(vector: Vector) -> List [fails allocates];
            /// Gives back an int that can be a vector's length.
            vector_size(length: Int) -> Small [fails];
            /// A vector of at least one element that holds `first`. `vector_put` fills in the rest.
            vector_start(length: Small, first: Any) -> Vector [fails allocates stateful];
            /// How many elements are summed as one block.
            vector_block_length() -> Small [];
            /// Evaluates a [`recipe`](crate::primitives::numeric::recipe), or gives `()` if it might fail.
            vector_fused(recipe: String, operands: List) -> Any [allocates];

            vector_of_list(list: List) -> Vector [fails allocates];
            vector_to_list(vector: Vector) -> List [fails allocates];
            vector_make(length: Int, element: Any) -> Vector [fails allocates];
            vector_range(from: Int, to: Int) -> Vector [fails allocates];
            vector_linspace(from: Number, to: Number, length: Int) -> Vector [fails allocates];

            vector_shape(vector: Vector) -> List [fails allocates];
            vector_reshape(shape: List, vector: Vector) -> Vector [fails allocates];
            vector_flatten(vector: Vector) -> Vector [fails allocates];
            vector_slice(from: Int, to: Int, vector: Vector) -> Vector [fails allocates];
            vector_reverse(vector: Vector) -> Vector [fails allocates];
            vector_gather(indices: Vector, vector: Vector) -> Vector [fails allocates];
            vector_select(mask: Vector, vector: Vector) -> Vector [fails allocates];

            vector_sort(vector: Vector) -> Vector [fails allocates];
            vector_argsort(vector: Vector) -> Vector [fails allocates];
            vector_argmin(vector: Vector) -> Small [fails allocates];
            vector_argmax(vector: Vector) -> Small [fails allocates];

            vector_sum(vector: Vector) -> Number [fails allocates];
            vector_product(vector: Vector) -> Number [fails allocates];
            vector_min(vector: Vector) -> Any [fails allocates];
            vector_max(vector: Vector) -> Any [fails allocates];
            vector_norm(vector: Vector) -> Float [fails allocates];
            vector_dot(a: Vector, b: Vector) -> Number [fails allocates];
            vector_any(vector: Vector) -> Bool [fails];
            vector_all(vector: Vector) -> Bool [fails];
            vector_cumsum(vector: Vector) -> Vector [fails allocates];

            vector_less(a: Any, b: Any) -> Any [fails allocates];
            vector_less_equal(a: Any, b: Any) -> Any [fails allocates];
            vector_greater(a: Any, b: Any) -> Any [fails allocates];
            vector_greater_equal(a: Any, b: Any) -> Any [fails allocates];
            vector_equal(a: Any, b: Any) -> Any [fails allocates];
            vector_minimum(a: Any, b: Any) -> Any [fails allocates];
            vector_maximum(a: Any, b: Any) -> Any [fails allocates];
            vector_where(mask: Any, a: Any, b: Any) -> Any [fails allocates];

            stats_mean(sample: Vector) -> Number [fails allocates];
            stats_variance(sample: Vector) -> Float [fails allocates];
            stats_stddev(sample: Vector) -> Float [fails allocates];
            stats_quantile(q: Number, sample: Vector) -> Float [fails allocates];
            stats_correlation(a: Vector, b: Vector) -> Float [fails allocates];
        }
    };
}

use super::signatures;
numeric_primitives!(signatures);

/// The description of an expression that `vector_fused` evaluates in one pass.
///
/// A recipe is steps separated by `;`, such as `subtract 0 1;vector_dot 2 2`. A step is the name of
/// a primitive and the numbers of its inputs. The operands count from 0, and each step takes the
/// next number. The last step gives the result, and every other step leads to it.
pub mod recipe {
    /// The primitives that any step may name.
    pub const ELEMENTWISE: &[&str] = &[
        "add",
        "subtract",
        "multiply",
        "divide",
        "remainder",
        "power",
        "negate",
        "make_complex",
        "floor_divide",
        "floor_modulo",
        "atan2",
        "hypot",
        "complex_of_polar",
        "abs",
        "to_float",
        "floor",
        "ceil",
        "round",
        "trunc",
        "is_nan",
        "real_part",
        "imaginary_part",
        "conjugate",
        "complex_inverse",
        "complex_argument",
        "sqrt",
        "exp",
        "cbrt",
        "cos",
        "sin",
        "tan",
        "cot",
        "acos",
        "asin",
        "atan",
        "acot",
        "cosh",
        "sinh",
        "tanh",
        "acosh",
        "asinh",
        "atanh",
        "erf",
        "log",
        "log2",
        "log10",
        "gamma",
        "vector_less",
        "vector_less_equal",
        "vector_greater",
        "vector_greater_equal",
        "vector_equal",
        "vector_minimum",
        "vector_maximum",
        "vector_where",
    ];

    /// The primitives that only the last step may name.
    pub const REDUCTIONS: &[&str] = &[
        "vector_sum",
        "vector_product",
        "vector_min",
        "vector_max",
        "vector_norm",
        "vector_dot",
        "vector_any",
        "vector_all",
        "stats_mean",
    ];

    /// As the last step, it joins any number of inputs.
    pub const CONCAT: &str = "concat";

    /// Fewer floats than this are summed by adding them to `0.` from left to right.
    pub const SHORT: usize = 16;
}
