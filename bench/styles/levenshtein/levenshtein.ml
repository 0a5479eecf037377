let next_row others above (c : char) =
  let rec go diagonal left above others =
    match (above, others) with
    | up :: above, d :: others ->
      let cost = Int.min (Int.min left up + 1) (if c = d then diagonal else diagonal + 1) in
      cost :: go up cost above others
    | _ -> []
  in
  let first = List.hd above + 1 in
  first :: go (List.hd above) first (List.tl above) others

let explode text = List.init (String.length text) (String.get text)
let rec last = function [ x ] -> x | _ :: rest -> last rest | [] -> failwith "empty"

let distance a b =
  explode a |> List.fold_left (next_row (explode b)) (List.init (String.length b + 1) Fun.id) |> last

let rec quicksort = function
  | [] -> []
  | (pivot : string) :: rest ->
    quicksort (List.filter (fun x -> x < pivot) rest)
    @ (pivot :: quicksort (List.filter (fun x -> x >= pivot) rest))

let word n = String.init (30 + (n mod 20)) (fun i -> Char.chr (97 + (((n * i * i) + n + i) mod 23)))
let words = quicksort (List.init (int_of_string Sys.argv.(1)) word)
let sum = List.fold_left ( + ) 0
let () = Printf.printf "%d\n" (sum (List.map (fun a -> sum (List.map (distance a) words)) words))
