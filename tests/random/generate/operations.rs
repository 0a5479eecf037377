//! The operators and library functions that programs use, as a table.
//!
//! A row reads `result: template`. A type between backquotes is a hole. `T` is the wanted type, `E`
//! the type of its elements, and `U` some other type without functions. A hole that starts with
//! `pure` has no effect. A row that starts with `!` can fail on operands of the right types.

use super::Generator;
use crate::tree::Expr;
use crate::types::Type;

const ROWS: &str = r#"
int: `int` + `int`
int: `int` + `int`
int: `int` - `int`
int: `int` - 1
int: `int` + 1
int: `int` * 3
int: `int` * 2147483648
int: cap (`int` * `int`)
int: - `int`
int: `int` % 7
int: `int` % 8
int: `int` % -1
int: `int` % 1000003
int: `int` % (Math:abs `int` + 1)
int: Math:div `int` 4
int: Math:div `int` (-1 - zero)
int: Math:mod `int` 10
int: Math:mod `int` (-3 - input)
int: `int` * 6 / 3
int: `int` % 4611686018427387903 * 2
int: `int` % 2147483648 * (`int` % 4294967296)
int: Math:div `int` (Bits:bor `int` 1)
int: Math:mod `int` (Bits:bor `int` 1)
int: Math:mod `int` 4611686018427387903 + Math:mod `int` 3
int: Math:max `int` (Math:min `int` 4611686018427387902) + 2
int: Math:trunc (Math:min 1e19 (Math:abs `int` * 1.))
int: Bits:band `int` 4611686018427387903 + `int`
int: Bits:bor `int` `int`
int: Bits:bnot `int`
int: cap (Bits:shl (Math:mod `int` 70) `int`)
int: Bits:shr (Math:mod `int` 70) `int`
int: Vect:length `vect real`
int: Math:abs `int`
int: (fun n k -> if `bool` then n + k else n) `int` `int`
int: List:foldl (fun n x -> if x % 2 = 0 then n - 1 else n + 2) `int` `list int`
int: Math:min `int` `int`
int: Math:gcd `int` `int`
int: Math:round (`int` % 100000 / 4)
int: Bits:band `int` `int`
int: Bits:bxor `int` `int`
int: Bits:shl 31 `int`
int: Bits:shr 3 `int`
int: List:length `list U`
int: List:sum `list int`
int: String:length `string`
int: Char:code `char`
int: Vect:sum `vect int`
int: Vect:argmax `vect real`
!int: `int` % `int`
!int: Math:div `int` `int`
!int: Math:floor `real`
!int: String:to_int `string`
float: `float` + `real`
float: `real` - `float`
float: `float` * `real`
float: `float` * `float` + `float`
float: `real` / `float`
float: `float` / 4
float: `float` % `real`
float: - `float`
float: `real` ^ 2
float: `real` ^ `real`
float: Math:sqrt `real`
float: Math:abs `float`
float: Math:float `real`
float: Math:sin `real`
float: Math:exp `real`
float: Math:max `float` `float`
float: Math:abs `complex`
float: Complex:real `complex`
float: Complex:imag `complex`
float: Vect:sum `vect float`
float: Vect:sum (`vect float` * `vect real` - `float`)
float: Vect:dot `vect float` `vect float`
float: Vect:max (`vect float` + `float`)
float: Vect:sum (Vect:init 70 `fun int float`)
float: Vect:sum (Parallel:init 70 `pure fun int float`)
float: `matrix` @ (`int` % 2) @ (index `int`)
!float: `matrix` @ `int` @ `int`
!float: `vect float` @ `int`
real: `real` + `real`
real: `real` - `real`
real: `real` * 2
real: cap (`real` * `real`)
real: `real` / 2
real: `int` / (3 + zero)
real: `int` / Bits:bor `int` 1
real: `real` % 5
real: - `real`
real: Math:abs `real`
real: Math:min `real` `real`
real: Math:max `real` `real`
real: List:sum `list real`
real: Vect:sum `vect real`
!real: `real` / `real`
!real: `real` % `real`
!real: List:max `list real`
complex: `real` :+ `real`
complex: `complex` + `number`
complex: `number` - `complex`
complex: `complex` * `number`
complex: `number` / `complex`
complex: `complex` ^ 2
complex: - `complex`
complex: Complex:conj `complex`
complex: Math:sqrt `complex`
number: `number` + `number`
number: `number` - `number`
number: cap (`number` * `number`)
number: `number` / 2
number: - `number`
bool: `int` < `int`
bool: `int` >= `int`
bool: `int` <= `float`
bool: `int` = `float`
bool: `int` = `int`
bool: `int` % 2 = 0
bool: `real` <= `real`
bool: `real` > `real`
bool: `float` >= `float`
bool: not `float` < `real`
bool: `number` = `number`
bool: `U` = `U`
bool: `U` != `U`
bool: `any` = `any`
bool: `any` = true
bool: `any` != ()
bool: (fun f -> [f, hide f] = [hide f, f]) `fun U U`
bool: `string` = `string`
bool: `string` < `string`
bool: `char` <= `char`
bool: `list real` < `list real`
bool: `list U` = []
bool: `bool` && `bool`
bool: `bool` || `bool`
bool: not `bool`
bool: not (`bool` && not `bool`)
bool: List:mem `U` `list U`
bool: List:any `fun U bool` `list U`
bool: Math:is_nan `float`
bool: Vect:any (Vect:less `vect real` `float`)
!bool: `any` < `any`
char: Char:toupper `char`
char: (`string` ++ "é") @ (zero - 1)
char: "abcdefg" @ (`int` % 7)
char: Char:of_code (97 + Math:mod `int` 26)
!char: `string` @ `int`
string: `string` ++ "x"
string: "é" ++ `string`
string: clip (`string` ++ `string`)
string: clip (show `U`)
string: clip (show `fun U fun U int`)
string: typeof `any`
string: String:toupper `string`
string: String:slice 1 4 (`string` ++ "tail")
string: String:implode `list char`
string: clip (String:join "," `list string`)
list E: `E` :: `T`
list E: `E` :: `E` :: `T`
list E: `T` ++ [`E`]
list E: List:take 12 (`T` ++ `T`)
list E: List:drop 1 `T`
list E: List:reverse `T`
list E: List:map `fun U E` `list U`
list E: `list U` |> List:map `fun U U` |> List:map `fun U E`
list E: Parallel:map `pure fun U E` `list U`
list E: Parallel:map `pure fun int E` (List:range 0 (5 + input))
list E: List:mapi `fun int fun U E` `list U`
list E: List:filter `fun E bool` `T`
list E: List:init 6 `fun int E`
list E: List:sort_by `fun E int` `T`
list E: Dict:getvalues (Dict:insert `int` `E` {a = `E`, lazy b = `E`})
!list E: List:tail `T`
!list E: List:map2 `fun U fun E E` `list U` `T`
list int: List:range (zero - 1) 7
list char: List:take 5 (String:explode `string`)
list float: Vect:to_list (Vect:slice 0 1 `vect float`)
vect int: (`vect int` + `vect int`) % 1000
vect int: `vect int` * (`int` % 100) % 1000 - `vect int` % 1000
vect int: Vect:set (index `int`) (`int` % 1000) `vect int`
vect int: Vect:map (`fun int int` >=> fun i -> i % 1000) `vect int`
vect int: Parallel:init width (`pure fun int int` >=> fun i -> i % 1000)
vect int: Vect:cumsum `vect int` % 1000
vect int: Vect:range zero width
!vect int: `vect int` * `int` + `vect int`
!vect int: `vect int` % `vect int`
!vect int: Vect:set `int` `int` `vect int`
vect float: `vect float` + `vect real`
vect float: `vect real` * `float` - `vect real`
vect float: `vect real` / `vect float`
vect float: (- `vect float`) ^ 2
vect float: Math:sqrt (Math:abs `vect real`)
vect float: Math:cos `vect real` * `float`
vect float: Vect:set (index `int`) `real` `vect float`
vect float: Vect:set -1 `real` (Vect:set 0 `real` `vect float`)
vect float: Vect:map `fun real float` `vect real`
vect float: Parallel:map `pure fun real float` `vect real`
vect float: Vect:map2 `fun float fun real float` `vect float` `vect real`
vect float: Vect:where (Vect:greater `vect real` `float`) `vect float` `float`
vect float: Vect:slice 1 (width + 1) (`vect float` * 2 ++ [|`float`|])
vect float: Vect:reverse `vect float`
vect float: Vect:make width `float`
vect float: `matrix` @ (`int` % 2)
!vect float: `vect float` + Vect:range 0 (input + 2)
vect bool: Vect:less `vect real` `real`
vect bool: (fun first step x start -> let go i v = if i >= width then v else go (i + step) (Vect:set i x v) in go first start) (`int` % width) (1 + Math:mod `int` 3) `bool` `vect bool`
!vect float: (fun first step x start -> let go i v = if i <= width then go (i + step) (Vect:set i x v) else v in go first start) (`int` % width) (1 + Math:mod `int` 3) `real` `vect float`
vect bool: Vect:set (`int` % width) `bool` `vect bool`
vect complex: `vect real` :+ `vect float`
vect complex: `vect complex` * `number` + `vect real`
vect complex: Vect:set (`int` % width) `number` `vect complex`
vect real: `vect real` % 1000 + `real` % 1000
vect real: Vect:set (index `int`) (`real` % 1000) `vect real`
vect real: Vect:map (`fun real real` >=> fun x -> x % 1000) `vect real`
matrix: `matrix` * `vect real` + `float`
matrix: `matrix` - `matrix`
matrix: Vect:set [`int` % 2, index `int`] `real` `matrix`
matrix: Vect:set (`int` % 2) `vect float` `matrix`
T: first `T` `list T`
T: [`T`, `T`] @ (`int` % 2)
T: {a = `T`, lazy b = `U`}:a
T: Dict:get_or `T` `int` (Dict:insert 1 `T` {})
T: `bool` |> fun flag -> if flag then `T` else `T`
T: Error:catch (fun () -> `T`) (fun _ -> `T`)
T: Error:catch (fun () -> if `bool` then `T` else failwith `string`) ((fun e -> e:message) >=> `fun string T`)
T: let lazy once = `T` in Error:catch (fun () -> once) (fun _ -> `T`) >> once
T: (fun [a, b] -> if `bool` then a else b) (List:foldl (fun [a, b] _ -> [b, `fun T T` a]) [`T`, `T`] `list U`)
!T: let lazy knot = if `bool` then knot else `T` in knot
T: List:foldl `fun T fun U T` `T` `list U`
T: List:foldl `fun T fun int T` `T` (List:range 0 (4 + input))
T: first `T` (Parallel:map `pure fun T T` [`T`, `T`])
T: List:foldr `fun U fun T T` `T` `list U`
T: Vect:foldl `fun T fun real T` `T` `vect real`
!T: head `list T`
!T: `list T` @ `int`
"#;

/// About how often a library function calls its argument.
const CALLS: usize = 4;

impl Generator {
    pub(super) fn operation(&mut self, ty: &Type, depth: u8) -> Option<Expr> {
        if let Type::Record(fields) = ty
            && !fields.is_empty()
            && self.chance(70)
        {
            let (key, field) = self.pick(fields);
            let children = [self.expr(ty, depth), self.expr(&field, depth)];
            return Some(Expr::new(ty, format!("{{? with {key} = ?}}"), children));
        }
        // A fold over functions could double their cost at each element.
        if ty.holds_function() {
            return None;
        }
        let ty = &if *ty == Type::Any || self.chance(25) { self.narrower(ty) } else { ty.clone() };
        let other = self.data_type();
        let variable = |name: &str| match (name, ty) {
            ("T", _) => ty.clone(),
            ("E", Type::List(element)) => Type::clone(element),
            ("E", _) => Type::Unit,
            ("U", _) => other.clone(),
            _ => panic!("no type is called {name}"),
        };
        let parse = |text: &str| Type::parse(&mut text.split(' '), &variable);

        let (is_risky, is_general) = (self.chance(self.risk * 4), self.chance(15));
        let uses_vectors =
            self.palette.iter().any(|ty| matches!(ty, Type::Vector(_) | Type::Matrix));
        let rows = ROWS.lines().filter_map(|row| {
            let (result, template) =
                row.strip_prefix(if is_risky { "!" } else { "" })?.split_once(": ")?;
            let needs_vectors =
                ["Vect:", "vect ", "matrix"].iter().any(|word| template.contains(word));
            let applies = !result.starts_with('!')
                && (result == "T") == is_general
                && (uses_vectors || !needs_vectors)
                && parse(result) == *ty;
            applies.then_some(template)
        });
        let template = self.rng.choice(rows.collect::<Vec<_>>())?;

        let pieces = template.split('`');
        let text: Vec<&str> = pieces.clone().step_by(2).collect();
        let children = pieces.skip(1).step_by(2).map(|hole| {
            self.scoped(|this| {
                let pure = hole.strip_prefix("pure ").inspect(|_| this.scope.forbid_effects());
                let hole = parse(pure.unwrap_or(hole));
                this.repeats *= if hole.holds_function() { CALLS } else { 1 };
                this.expr(&hole, depth)
            })
        });
        Some(Expr::new(ty, format!("({})", text.join("?")), children.collect::<Vec<_>>()))
    }
}
