let rec numbers count seed xs =
  if count = 0 then xs else numbers (count - 1) (seed * 48271 mod 2147483647) (seed :: xs)

let () =
  let xs = numbers (int_of_string Sys.argv.(1)) 1 [] in
  let start = Sys.time () in
  let sorted = List.sort Int.compare xs in
  Printf.eprintf "%f\n" (Sys.time () -. start);
  Printf.printf "%d\n" (List.fold_left (fun hash x -> (hash * 31 + x) mod 1000000007) 0 sorted)
