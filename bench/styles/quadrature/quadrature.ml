let simpson f a b = (b -. a) /. 6. *. (f a +. (4. *. f ((a +. b) /. 2.)) +. f b)

let rec integrate f depth a b =
  if depth = 0 then simpson f a b
  else
    let middle = (a +. b) /. 2. in
    integrate f (depth - 1) a middle +. integrate f (depth - 1) middle b

let lorenz (x, y, z) = (10. *. (y -. x), (x *. (14. -. z)) -. y, (x *. y) -. (8. /. 3. *. z))
let advance h (x, y, z) (dx, dy, dz) = (x +. (h *. dx), y +. (h *. dy), z +. (h *. dz))
let midpoint f h state = advance h state (f (advance (h /. 2.) state (f state)))
let rec iterate count step state = if count = 0 then state else iterate (count - 1) step (step state)
let size = int_of_string Sys.argv.(1)

let area =
  integrate (fun x -> 1. /. (1. +. (x *. x))) size 0. 1. +. integrate (fun x -> x *. sqrt x) size 0. 2.

let _, _, height = iterate (1 lsl size) (midpoint lorenz 0.001) (1., 1., 1.)
let () = Printf.printf "%.0f\n" (Float.round (1e6 *. (area +. height)))
