type tree = Leaf | Node of bool * tree * int * tree

let balance = function
  | false, Node (true, Node (true, a, x, b), y, c), z, d
  | false, Node (true, a, x, Node (true, b, y, c)), z, d
  | false, a, x, Node (true, Node (true, b, y, c), z, d)
  | false, a, x, Node (true, b, y, Node (true, c, z, d)) ->
    Node (true, Node (false, a, x, b), y, Node (false, c, z, d))
  | red, left, key, right -> Node (red, left, key, right)

let insert (key : int) tree =
  let rec into = function
    | Leaf -> Node (true, Leaf, key, Leaf)
    | Node (red, left, k, right) as t ->
      if key < k then balance (red, into left, k, right)
      else if key > k then balance (red, left, k, into right)
      else t
  in
  match into tree with Node (_, left, k, right) -> Node (false, left, k, right) | Leaf -> Leaf

let rec height = function Leaf -> 0 | Node (_, l, _, r) -> 1 + Int.max (height l) (height r)

let rec fill count seed tree =
  if count = 0 then tree else fill (count - 1) (seed * 48271 mod 2147483647) (insert (seed mod 20000) tree)

let size = int_of_string Sys.argv.(1)
let heights = List.init 100 (fun round -> height (fill size (round + 1) Leaf))
let () = Printf.printf "%d\n" (List.fold_left ( + ) 0 heights)
