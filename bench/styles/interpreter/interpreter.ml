type expr =
  | Number of int
  | Variable of string
  | Binary of string * expr * expr
  | Conditional of expr * expr * expr
  | Function of string * expr
  | Application of expr * expr

type value = Int of int | Closure of string * expr * (string * value) list

let int = function Int n -> n | Closure _ -> failwith "not a number"

let rec lookup key = function
  | (bound, value) :: rest -> if String.equal bound key then value else lookup key rest
  | [] -> failwith ("unbound " ^ key)

let rec eval env = function
  | Number n -> Int n
  | Variable name -> lookup name env
  | Binary (op, left, right) ->
    let a = int (eval env left) in
    let b = int (eval env right) in
    Int (match op with "+" -> a + b | "-" -> a - b | _ -> if a < b then 1 else 0)
  | Conditional (test, yes, no) -> eval env (if int (eval env test) <> 0 then yes else no)
  | Function (param, body) -> Closure (param, body, env)
  | Application (callee, arg) -> (
    match eval env callee with
    | Closure (param, body, outer) -> eval ((param, eval env arg) :: outer) body
    | Int _ -> failwith "not a function")

let again step =
  Application (Application (Variable "self", Variable "self"), Binary ("-", Variable "n", Number step))

let fib =
  let test = Binary ("<", Variable "n", Number 2) in
  Function ("self", Function ("n", Conditional (test, Variable "n", Binary ("+", again 1, again 2))))

let size = int_of_string Sys.argv.(1)
let () = Printf.printf "%d\n" (int (eval [] (Application (Application (fib, fib), Number size))))
