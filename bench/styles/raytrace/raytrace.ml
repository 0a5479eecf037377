type vec = { x : float; y : float; z : float }
type sphere = { centre : vec; radius : float }
type ray = { origin : vec; direction : vec }
type hit = { distance : float; sphere : sphere option }

let vec x y z = { x; y; z }
let add a b = vec (a.x +. b.x) (a.y +. b.y) (a.z +. b.z)
let sub a b = vec (a.x -. b.x) (a.y -. b.y) (a.z -. b.z)
let scale k a = vec (k *. a.x) (k *. a.y) (k *. a.z)
let dot a b = (a.x *. b.x) +. (a.y *. b.y) +. (a.z *. b.z)
let unit a = scale (1. /. sqrt (dot a a)) a

let spheres =
  List.init 12 (fun i ->
      let centre = vec (float ((i mod 4 * 2) - 3)) (float ((i / 4 * 2) - 2)) (float (6 + (i mod 3))) in
      { centre; radius = 0.7 +. (float i *. 0.02) })

let light = unit (vec 1. 2. (-2.))

let nearer ray hit sphere =
  let offset = sub sphere.centre ray.origin in
  let along = dot offset ray.direction in
  let gap = (along *. along) -. dot offset offset +. (sphere.radius *. sphere.radius) in
  if gap < 0. then hit
  else
    let distance = along -. sqrt gap in
    if distance > 1e-6 && distance < hit.distance then { distance; sphere = Some sphere } else hit

let rec shade depth ray =
  match List.fold_left (nearer ray) { distance = infinity; sphere = None } spheres with
  | { sphere = None; _ } -> 0.1
  | { distance; sphere = Some sphere } ->
    let point = add ray.origin (scale distance ray.direction) in
    let normal = unit (sub point sphere.centre) in
    let lit = Float.max 0. (dot normal light) in
    if depth = 0 then lit
    else
      let bounced = sub ray.direction (scale (2. *. dot ray.direction normal) normal) in
      (0.6 *. lit) +. (0.4 *. shade (depth - 1) { origin = point; direction = bounced })

let size = int_of_string Sys.argv.(1)

let pixel row column =
  let along n = (float n /. float size) -. 0.5 in
  shade 3 { origin = vec 0. 0. 0.; direction = unit (vec (along column) (along row) 0.8) }

let sum = List.fold_left ( +. ) 0.
let total = sum (List.init size (fun row -> sum (List.init size (pixel row))))
let () = Printf.printf "%.0f\n" (Float.round total)
