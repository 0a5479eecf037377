type best = { start : int; length : int }

let next n = match n mod 2 with 0 -> n / 2 | _ -> (3 * n) + 1
let rec steps n count = if n = 1 then count else steps (next n) (count + 1)

let longer best start =
  let length = steps start 0 in
  if length > best.length then { start; length } else best

let size = int_of_string Sys.argv.(1)
let best = List.init (size - 1) succ |> List.fold_left longer { start = 1; length = 0 }
let () = Printf.printf "%d %d\n" best.start best.length
