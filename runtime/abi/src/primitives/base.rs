//! The primitives behind the core of the library.

#[macro_export]
macro_rules! base_primitives {
    ($consumer:ident) => {
        $consumer! {
            show(value: Any) -> String [allocates];
            failwith(message: Any) -> Never [fails];
            /// Nothing fitted `value` in a `match`, a binding or a parameter.
            fail_match(value: Any) -> Never [fails];
            /// An error with a kind such as `"value error"`, for library code.
            raise(kind: String, message: String) -> Never [fails];
            /// A type error that says what was expected, such as `"a list"`, and what was found.
            fail_type(expected: String, found: Any) -> Never [fails];
            /// Fails with a purity error unless the context is `Impure`.
            require_impure() -> Unit [fails effect];
            /// As `equal`, but gives `()` if it meets a lazy field that is not yet forced.
            try_equal(a: Any, b: Any) -> Any [];

            list_length(list: List) -> Small [fails];
            list_reverse(list: List) -> List [fails allocates];

            dict_size(dict: Dict) -> Small [fails];
            dict_has(key: Any, dict: Dict) -> Bool [fails];
            /// The value at `key`, not forced, or else `default`.
            dict_get_or(default: Any, key: Any, dict: Dict) -> Any [fails];
            dict_insert(key: Any, value: Any, dict: Dict) -> Dict [fails allocates];
            dict_remove(key: Any, dict: Dict) -> Dict [fails allocates];
            dict_keys(dict: Dict) -> List [fails allocates];
            /// The values in order, not forced.
            dict_values(dict: Dict) -> List [fails allocates];
            /// The values may be thunks.
            dict_from_lists(keys: List, values: List) -> Dict [fails allocates];
            dict_filter_keys(keys: List, dict: Dict) -> Dict [fails allocates];

            string_concat(a: String, b: String) -> String [fails allocates];
            string_explode(text: String) -> List [fails allocates];
            string_implode(chars: List) -> String [fails allocates];
            string_to_upper(text: String) -> String [fails allocates];
            string_to_lower(text: String) -> String [fails allocates];
            string_length(text: String) -> Small [fails];
            string_to_int(text: String) -> Int [fails allocates];
            string_to_float(text: String) -> Float [fails allocates];
            char_to_upper(c: Char) -> Char [fails];
            char_to_lower(c: Char) -> Char [fails];
            char_of_code(code: Int) -> Char [fails];

            exp(x: Number) -> Number [fails allocates float_kernel];
            cbrt(x: Number) -> Number [fails allocates float_kernel];
            cos(x: Number) -> Number [fails allocates float_kernel];
            sin(x: Number) -> Number [fails allocates float_kernel];
            tan(x: Number) -> Number [fails allocates float_kernel];
            cot(x: Number) -> Number [fails allocates float_kernel];
            acos(x: Number) -> Number [fails allocates float_kernel];
            asin(x: Number) -> Number [fails allocates float_kernel];
            atan(x: Number) -> Number [fails allocates float_kernel];
            acot(x: Number) -> Number [fails allocates float_kernel];
            cosh(x: Number) -> Number [fails allocates float_kernel];
            sinh(x: Number) -> Number [fails allocates float_kernel];
            tanh(x: Number) -> Number [fails allocates float_kernel];
            acosh(x: Number) -> Number [fails allocates float_kernel];
            asinh(x: Number) -> Number [fails allocates float_kernel];
            atanh(x: Number) -> Number [fails allocates float_kernel];
            erf(x: Number) -> Number [fails allocates float_kernel];
            log(x: Number) -> Number [fails allocates float_kernel];
            log2(x: Number) -> Number [fails allocates float_kernel];
            log10(x: Number) -> Number [fails allocates float_kernel];
            gamma(x: Number) -> Number [fails allocates float_kernel];
            atan2(y: Number, x: Number) -> Number [fails allocates float_kernel];
            hypot(a: Number, b: Number) -> Number [fails allocates float_kernel];
            is_nan(x: Number) -> Any [fails allocates];
            ceil(x: Number) -> Number [fails allocates];
            round(x: Number) -> Number [fails allocates];
            int_power(base: Int, exponent: Int) -> Int [fails allocates];
            gcd(a: Int, b: Int) -> Int [fails allocates];
            conjugate(z: Number) -> Number [fails allocates];
            complex_inverse(z: Number) -> Number [fails allocates];
            complex_argument(z: Number) -> Number [fails allocates];
            complex_of_polar(r: Number, theta: Number) -> Number [fails allocates];

            print(value: Any) -> Unit [fails effect];
            print_line(value: Any) -> Unit [fails effect];
            arguments() -> List [fails allocates effect];
            exit(status: Int) -> Never [fails];
            /// Writes a line to standard output in any context: for `--printexprs` and the other languages.
            echo(text: String) -> Unit [fails stateful];
            /// Writes a line to standard error in any context: for `Test` and the directives.
            report(text: String) -> Unit [fails stateful];
            /// Calls a closure that the host has made, on a list of arguments.
            call_host(function: Any, arguments: List) -> Any [fails allocates stateful];
            /// As `show`, but a string is quoted.
            show_quoted(value: Any) -> String [allocates];
        }
    };
}

use super::signatures;
base_primitives!(signatures);
