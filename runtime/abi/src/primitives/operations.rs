//! The primitives that the optimiser and the back end know by name.
//!
//! The runtime implements each in full. Inline code is only ever a short cut to the same result.

#[macro_export]
macro_rules! operation_primitives {
    ($consumer:ident) => {
        $consumer! {
            add(a: Number, b: Number) -> Number [fails allocates];
            subtract(a: Number, b: Number) -> Number [fails allocates];
            multiply(a: Number, b: Number) -> Number [fails allocates];
            divide(a: Number, b: Number) -> Number [fails allocates];
            remainder(a: Number, b: Number) -> Number [fails allocates];
            power(a: Number, b: Number) -> Number [fails allocates float_kernel];
            negate(a: Number) -> Number [fails allocates];
            /// `a :+ b`.
            make_complex(re: Number, im: Number) -> Number [fails allocates];
            /// Division of ints that rounds toward zero.
            quotient(a: Int, b: Int) -> Int [fails allocates];
            floor_divide(a: Number, b: Number) -> Number [fails allocates];
            floor_modulo(a: Number, b: Number) -> Number [fails allocates];
            sqrt(a: Number) -> Number [fails allocates];
            abs(a: Number) -> Number [fails allocates];
            to_float(a: Number) -> Number [fails allocates];
            floor(a: Number) -> Number [fails allocates];
            trunc(a: Number) -> Number [fails allocates];
            min(a: Any, b: Any) -> Any [fails];
            max(a: Any, b: Any) -> Any [fails];
            real_part(z: Number) -> Number [fails allocates];
            imaginary_part(z: Number) -> Number [fails allocates];
            bit_and(a: Int, b: Int) -> Int [fails allocates];
            bit_or(a: Int, b: Int) -> Int [fails allocates];
            bit_xor(a: Int, b: Int) -> Int [fails allocates];
            shift_left(count: Int, a: Int) -> Int [fails allocates];
            shift_right(count: Int, a: Int) -> Int [fails allocates];

            /// Structural equality. Front ends make sure that it meets no lazy field.
            equal(a: Any, b: Any) -> Bool [];
            less(a: Any, b: Any) -> Bool [fails];
            less_equal(a: Any, b: Any) -> Bool [fails];
            greater(a: Any, b: Any) -> Bool [fails];
            greater_equal(a: Any, b: Any) -> Bool [fails];
            not(a: Bool) -> Bool [fails];
            /// Gives a boolean back, and fails on anything else.
            condition(a: Bool) -> Bool [fails];

            type_of(a: Any) -> String [allocates];
            is_int(a: Any) -> Bool [];
            /// An int, a float or a complex.
            is_number(a: Any) -> Bool [];
            is_string(a: Any) -> Bool [];
            is_list(a: Any) -> Bool [];
            /// A list that is not empty.
            is_cell(a: Any) -> Bool [];
            is_dict(a: Any) -> Bool [];
            is_function(a: Any) -> Bool [];
            /// Whether it could hold a lazy field: a non-empty list, a dict, or a vector that is not unboxed.
            is_container(a: Any) -> Bool [];

            cons(head: Any, tail: List) -> List [fails allocates];
            head(list: List) -> Any [fails];
            tail(list: List) -> List [fails];
            /// `a ++ b`.
            concat(a: Any, b: Any) -> Any [fails allocates];
            /// `sequence @ index`.
            index(sequence: Any, index: Int) -> Any [fails allocates];
            char_code(c: Char) -> Small [fails];

            /// The value at a key, which is a thunk if the field is lazy.
            field(dict: Dict, key: Any) -> Any [fails];
            /// False for what is no dict.
            has_field(dict: Any, key: String) -> Bool [];
            /// Replaces the value at a key that the dict has.
            with_field(dict: Dict, key: String, value: Any) -> Dict [fails allocates];

            /// How many arguments a function waits for.
            arity(function: Function) -> Small [fails];
            /// The failure of applying what is no function.
            fail_apply(value: Any) -> Never [fails];
            /// The failure of composing two values that are not both functions.
            fail_compose(first: Any, second: Any) -> Never [fails];
            /// The failure of forcing a thunk that is neither pending nor forced.
            fail_force(thunk: Any) -> Never [fails];
            /// Adds `count` arguments from the context's scratch words to `function`, in a partial application
            /// whose code is at the even address `code`. If `function` is a partial application of a function
            /// wider than `MAX_DIRECT_ARITY`, the result captures that function and all the arguments so far.
            gather(function: Function, count: Small, code: Any) -> Function [allocates];
            /// Called by recursion that was made a loop, at the depth where it would have run out of stack.
            fail_stack_overflow() -> Never [fails];
            /// How many frames of the smallest size fit on the stack.
            stack_depth_limit() -> Small [];

            /// The current `Purity`.
            get_purity() -> Small [stateful];
            set_purity(purity: Small) -> Unit [stateful];

            ref_new(value: Any) -> Ref [allocates stateful];
            ref_get(cell: Ref) -> Any [fails stateful];
            ref_set(cell: Ref, value: Any) -> Unit [fails stateful];

            vector_length(vector: Vector) -> Small [fails];
            /// Writes into a vector that is still being built. Gives the vector to go on with, which is another
            /// one when the element type had to be raised.
            vector_put(vector: Vector, index: Small, value: Any) -> Vector [fails allocates stateful];
            /// `Vect:set`, by copying.
            vector_copy_with(index: Any, value: Any, vector: Vector) -> Vector [fails allocates];
            /// `Vect:set` as the last use of `vector`: in place if it is owned, else on a copy. The result is
            /// owned. The optimiser alone emits it.
            vector_set(index: Any, value: Any, vector: Vector) -> Vector [fails allocates stateful];
            /// Marks a vector as not owned, and ignores any other value. The optimiser alone emits it.
            vector_share(value: Any) -> Unit [stateful];
        }
    };
}

use super::signatures;
operation_primitives!(signatures);

macro_rules! enumeration {
    ($($(#[$doc:meta])* $name:ident($($operand:ident: $type:ident),*) -> $result:ident [$($flag:ident)*];)*) => {
        pastey::paste! {
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            pub enum Op { $($(#[$doc])* [<$name:camel>]),* }

            impl Op {
                pub const ALL: &[Op] = &[$(Op::[<$name:camel>]),*];
            }
        }
    };
}
operation_primitives!(enumeration);

impl Op {
    pub fn signature(self) -> &'static super::Signature {
        &SIGNATURES[self as usize]
    }
}
