//! The primitives behind the everyday library.

#[macro_export]
macro_rules! everyday_primitives {
    ($consumer:ident) => {
        $consumer! {
            /// Gives back a length that a list can have.
            list_size(length: Int) -> Small [fails];
            list_sort(list: List) -> List [fails allocates];
            /// There is one key for each element.
            list_sort_by(keys: List, list: List) -> List [fails allocates];
            /// There is one key for each element.
            list_group_by(keys: List, list: List) -> Dict [fails allocates];
            dict_of_pairs(pairs: List) -> Dict [fails allocates];

            string_split(separator: String, text: String) -> List [fails allocates];
            string_join(separator: String, pieces: List) -> String [fails allocates];
            string_lines(text: String) -> List [fails allocates];
            string_words(text: String) -> List [fails allocates];
            string_trim(text: String) -> String [fails allocates];
            string_slice(from: Int, to: Int, text: String) -> String [fails allocates];
            string_contains(part: String, text: String) -> Bool [fails];
            string_starts_with(part: String, text: String) -> Bool [fails];
            string_ends_with(part: String, text: String) -> Bool [fails];
            string_replace(old: String, new: String, text: String) -> String [fails allocates];
            string_repeat(count: Int, text: String) -> String [fails allocates];
            string_format(template: String, values: List) -> String [fails allocates];
            char_is_alpha(c: Char) -> Bool [fails];
            char_is_space(c: Char) -> Bool [fails];

            print_error(value: Any) -> Unit [fails effect];
            print_error_line(value: Any) -> Unit [fails effect];
            read_line() -> Any [fails allocates effect];
            read_all() -> String [fails allocates effect];
            read_file(path: String) -> String [fails allocates effect];
            write_file(path: String, text: String) -> Unit [fails effect];
            append_file(path: String, text: String) -> Unit [fails effect];
            file_exists(path: String) -> Bool [fails effect];
            environment_variable(name: String) -> Any [fails allocates effect];
            monotonic_time() -> Float [fails allocates effect];

            json_parse(text: String) -> Any [fails allocates];
            /// Gives `()` if it meets a lazy field that is not yet forced.
            json_encode(value: Any) -> Any [fails allocates stateful];
            /// The elements or unforced fields of a value that stands inside `depth` others.
            json_parts(depth: Small, value: Any) -> List [fails allocates];

            /// The options are given as their names and their forced values.
            csv_parse(names: List, settings: List, text: String) -> Dict [fails allocates];
            csv_read(names: List, settings: List, path: String) -> Dict [fails allocates effect];
            csv_encode(names: List, columns: List) -> String [fails allocates];
        }
    };
}

use super::signatures;
everyday_primitives!(signatures);
