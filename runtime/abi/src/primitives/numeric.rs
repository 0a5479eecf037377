//! The primitives behind vectors, `Vect` and `Stats`.
//!
//! None keeps a reference to a vector operand while that vector is owned.

#[macro_export]
macro_rules! numeric_primitives {
    ($consumer:ident) => {
        $consumer! {
            /// A vector literal.
            vector_of_elements(elements: List) -> Vector [fails allocates];
            /// `[||]` where the library has no elements for a vector, which type inference ignores.
            vector_empty() -> Vector [allocates];
            /// The elements or rows of the outermost level.
            vector_elements(vector: Vector) -> List [fails allocates];
            /// Gives back an int that can be a vector's length.
            vector_size(length: Int) -> Small [fails];
            /// A vector of at least one element that holds `first`. `vector_put` fills in the rest.
            vector_start(length: Small, first: Any) -> Vector [fails allocates stateful];
            /// How many elements are summed as one block.
            vector_block_length() -> Small [];
            /// Must run before compiled code makes a vector by itself.
            vector_prepare() -> Unit [stateful];
            /// Marks a vector that has just been made as owned.
            vector_own(vector: Vector) -> Unit [stateful];
            /// The address of this thread's blocks of [`lanes`](crate::primitives::numeric::lanes).
            vector_lanes_room() -> Small [stateful];
            /// Applies a `Math` function, by its number as a step, to the first `count` arguments.
            vector_lanes_apply(function: Small, slot: Small, count: Small) -> Unit [stateful];
            /// One of the [`fusion_steps`](crate::fusion_steps). Operands that it lacks are `()`.
            vector_step(code: Small, a: Any, b: Any, c: Any) -> Any [fails allocates];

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

/// The primitives that can be steps of a fused expression.
///
/// `vector_step(code, a, b, c)` does what the step numbered `code / 2` does. If the code is odd,
/// the vectors are long and nothing can go wrong, it may give a *deferred* vector instead: a note of
/// the work, which only another `vector_step` may be given.
#[macro_export]
macro_rules! fusion_steps {
    ($consumer:ident) => {
        $consumer! {
            add(a b) subtract(a b) multiply(a b) divide(a b) remainder(a b) power(a b) negate(a)
            floor_divide(a b) floor_modulo(a b) atan2(a b) hypot(a b) make_complex(a b)
            complex_of_polar(a b) abs(a) to_float(a) floor(a) ceil(a) round(a) trunc(a) is_nan(a)
            real_part(a) imaginary_part(a) conjugate(a) complex_inverse(a) complex_argument(a)
            sqrt(a) exp(a) cbrt(a) cos(a) sin(a) tan(a) cot(a) acos(a) asin(a) atan(a) acot(a)
            cosh(a) sinh(a) tanh(a) acosh(a) asinh(a) atanh(a) erf(a) log(a) log2(a) log10(a)
            gamma(a) vector_less(a b) vector_less_equal(a b) vector_greater(a b)
            vector_greater_equal(a b) vector_equal(a b) vector_minimum(a b) vector_maximum(a b)
            vector_where(a b c) concat(a b) vector_sum(a) vector_product(a) vector_min(a)
            vector_max(a) vector_norm(a) vector_dot(a b) vector_any(a) vector_all(a) stats_mean(a)
        }
    };
}

macro_rules! step_names {
    ($($name:ident $operands:tt)*) => {
        pub const FUSION_STEPS: &[&str] = &[$(stringify!($name)),*];
    };
}
fusion_steps!(step_names);

/// Where compiled code has `Math` functions applied to many floats at once: a block of arguments,
/// then a block of results for each slot. They keep their contents until the next safepoint.
pub mod lanes {
    pub const BLOCK: usize = 512;
    pub const MAX_CALLS: usize = 8;
}

/// What compiled code must know to work on short vectors of floats by itself.
pub mod short {
    /// Fewer floats than this are summed by adding them to `0.` from left to right.
    pub const LIMIT: usize = 16;
    /// A norm is the plain root of the sum of squares when that sum lies here.
    pub const PLAIN_SQUARES: std::ops::Range<f64> = 1e-290..1e290;
}
