(* Compares the typing rules in Coq with bcmc's, one step at a time. No theorem rests on this file. *)

open Extracted

(* The two sets of rules differ in what they leave in a local that is half of a spoilt long or double. It is
   unusable in both. *)
let normal ((pc, frame) : state) : state =
  let rec spoil = function
    | (Number (Long_slot | Double_slot) as low) :: (Number High_slot as high) :: rest -> low :: high :: spoil rest
    | (Number (Long_slot | Double_slot | High_slot) | Top) :: rest -> (
        match spoil rest with [] -> [] | rest -> Top :: rest)
    | slot :: rest -> slot :: spoil rest
    | [] -> []
  in
  (pc, { frame with locals = spoil frame.locals })

let as_set (states : state list) : state list = List.sort_uniq compare (List.map normal states)

let rec int_of_positive : positive -> int = function
  | XH -> 1
  | XO half -> 2 * int_of_positive half
  | XI half -> (2 * int_of_positive half) + 1

(* How the rules disagree about a step, if they do. *)
let disagreement (meth : method0) ({ from; next } : Description.step) : string option =
  let offset = match fst from with N0 -> 0 | Npos offset -> int_of_positive offset in
  let at what = Some (Printf.sprintf "at offset %d, %s" offset what) in
  match ((typing meth).step from, next) with
  | None, None -> None
  | Some ours, Some theirs -> if as_set ours = as_set theirs then None else at "the next states differ"
  | None, Some _ -> at "only bcmc finds the instruction applicable"
  | Some _, None -> at "only Coq finds the instruction applicable"
