//! The primitives behind SimPL and Lisp, and the records that stand for their own kinds of value.

/// A pair of SimPL is a record with these keys.
pub const PAIR_KEYS: [&str; 2] = ["first", "second"];

/// A symbol of Lisp is a record with this one key. It holds the name, or the int of a symbol from
/// `gensym`. Only `true` and `false` are booleans instead.
pub const SYMBOL_KEY: &str = "symbol";

/// A function of Lisp whose parameters are all required, and at least one, is a closure of that
/// arity. Any other is a record with this one key, which holds a function of the list of arguments.
pub const VARIADIC_KEY: &str = "call";

#[macro_export]
macro_rules! language_primitives {
    ($consumer:ident) => {
        $consumer! {
            /// Writes a program's result, and a line end.
            simpl_print(value: Any) -> Unit [fails stateful];

            /// Starts each unit of Lisp: allows effects, and has errors show values as Lisp does.
            lisp_start() -> Unit [stateful];
            /// Joins the texts of the values.
            lisp_text(separator: String, values: List) -> String [fails allocates];
            /// Joins the values as they show, with spaces between them.
            lisp_show(values: List) -> String [fails allocates];
            /// The failure of calling what is no closure of `count` parameters.
            lisp_fail_call(function: Any, count: Small) -> Never [fails];
            /// The failure of a call with these arguments. `takes` reads "`f` takes 2 arguments".
            lisp_fail_arity(takes: String, arguments: List) -> Never [fails];
            /// A positive int that it has not given before, to any process.
            lisp_fresh_number() -> Small [stateful];
            /// The milliseconds since the start of 1970.
            lisp_now() -> Small [effect];
        }
    };
}

use super::signatures;
language_primitives!(signatures);
