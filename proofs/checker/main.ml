(* Gives each method of a description to the extracted checker. With --steps, it compares the typing rules instead.

   The exit status is 0 if all is well, 1 if not, and 2 if the description cannot be read. *)

let failures = ref 0

let fail (message : string) : unit =
  incr failures;
  print_endline message

let check_witnesses () : int =
  let accepted = ref 0 in
  Description.iter stdin (function
    | Skipped reason -> fail ("not checked: " ^ reason)
    | Described { name; meth; length; witness; _ } ->
        if Extracted.accepts meth length witness then incr accepted else fail ("refused: " ^ name));
  Printf.printf "the proved checker accepts %d of %d\n" !accepted (!accepted + !failures);
  !accepted

let compare_steps () : int =
  let compared = ref 0 and faults = ref 0 in
  let compare_step name meth (step : Description.step) =
    incr compared;
    if step.next = None then incr faults;
    Option.iter (fun how -> fail (name ^ ": " ^ how)) (Steps.disagreement meth step)
  in
  Description.iter stdin (function
    | Skipped reason -> print_endline ("not compared: " ^ reason)
    | Described { name; meth; steps; _ } -> List.iter (compare_step name meth) steps);
  Printf.printf "the rules agree on %d of %d steps, %d of which are faults\n" (!compared - !failures) !compared !faults;
  !compared

let () =
  match if Array.mem "--steps" Sys.argv then compare_steps () else check_witnesses () with
  | passed -> exit (if passed > 0 && !failures = 0 then 0 else 1)
  | exception Description.Malformed what ->
      prerr_endline ("error: cannot read the description: " ^ what);
      exit 2
