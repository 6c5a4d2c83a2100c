(* Reads what `bcmc describe` writes. docs/proofs.md has the format. *)

open Extracted

exception Malformed of string

let header = "bcmc-description 1"

(* A state, with the states that bcmc says come next. [None] means that it is not applicable. *)
type step = { from : state; next : state list option }

type subject = { name : string; meth : method0; length : n; witness : state list; steps : step list }

type item =
  | Described of subject
  (* Something that bcmc could not describe or has no witness for, with the reason. *)
  | Skipped of string

let malformed (words : string list) : 'a = raise (Malformed (String.concat " " words))

let integer (word : string) : int =
  match int_of_string_opt word with
  | Some value when value >= 0 && value < 1 lsl 24 -> value
  | _ -> malformed [ word ]

let rec positive_of (value : int) : positive =
  if value = 1 then XH
  else if value land 1 = 0 then XO (positive_of (value lsr 1))
  else XI (positive_of (value lsr 1))

let n_of (value : int) : n = if value = 0 then N0 else Npos (positive_of value)
let number (word : string) : n = n_of (integer word)

let count (word : string) : nat =
  let rec add total left = if left = 0 then total else add (S total) (left - 1) in
  add O (integer word)

let after (length : int) (word : string) : string = String.sub word length (String.length word - length)

(* The classes of one method, by their numbers. *)
type classes = { chains : (n, class0) Hashtbl.t; declarations : (n, declaration) Hashtbl.t }

let class_of (classes : classes) (word : string) : class0 =
  match Hashtbl.find_opt classes.chains (number word) with Some chain -> chain | None -> malformed [ word ]

let rec field_type (classes : classes) (word : string) : field_type =
  match word with
  | "Z" -> Primitive Boolean
  | "B" -> Primitive Byte
  | "C" -> Primitive Char
  | "S" -> Primitive Short
  | "I" -> Primitive Int
  | "F" -> Primitive Float
  | "J" -> Primitive Long
  | "D" -> Primitive Double
  | "any" -> Reference Any
  | _ when String.starts_with ~prefix:"L" word -> Reference (Class (class_of classes (after 1 word)))
  | _ when String.starts_with ~prefix:"[" word -> (
      match field_type classes (after 1 word) with
      | Primitive element -> Reference (Primitive_array element)
      | Reference component -> Reference (Array component))
  | _ -> malformed [ word ]

let reference (classes : classes) (word : string) : reference =
  match field_type classes word with Reference r -> r | Primitive _ -> malformed [ word ]

let result (classes : classes) (word : string) : field_type option =
  if word = "V" then None else Some (field_type classes word)

let slot (classes : classes) (word : string) : type0 =
  match String.split_on_char ':' word with
  | [ "top" ] -> Top
  | [ "I" ] -> Number Int_slot
  | [ "F" ] -> Number Float_slot
  | [ "J" ] -> Number Long_slot
  | [ "D" ] -> Number Double_slot
  | [ "high" ] -> Number High_slot
  | [ "null" ] -> Null
  | [ "uninit"; "this" ] -> Uninitialised_this
  | [ "uninit"; offset ] -> Uninitialised (number offset)
  | [ "ret"; offset ] -> Return_address (number offset)
  | _ -> Instance (reference classes word)

let state (classes : classes) (words : string list) : state =
  let rec split locals = function
    | "/" :: stack -> (List.rev locals, List.rev_map (slot classes) stack)
    | word :: rest -> split (slot classes word :: locals) rest
    | [] -> malformed words
  in
  match words with
  | offset :: (("ready" | "unready") as this) :: slots ->
      let locals, stack = split [] slots in
      (number offset, { stack; locals; this_uninitialised = this = "unready" })
  | _ -> malformed words

let operand (classes : classes) (words : string list) : operand =
  let member owner name = { owner = reference classes owner; member_name = number name } in
  let types = List.map (field_type classes) in
  match words with
  | [] -> No_operand
  | [ "local"; register ] -> Local (count register)
  | "jumps" :: targets -> Jumps (List.map number targets)
  | [ "element"; code ] -> Array_code (count code)
  | [ "constant"; "string" ] -> Loadable String_constant
  | [ "constant"; "class" ] -> Loadable Class_constant
  | [ "constant"; "method-type" ] -> Loadable Method_type_constant
  | [ "constant"; "method-handle" ] -> Loadable Method_handle_constant
  | [ "constant"; t ] -> Loadable (Typed_constant (field_type classes t))
  | [ "type"; t; dimensions ] -> Type_operand (reference classes t, count dimensions)
  | [ "field"; owner; name; t ] -> Field_operand (member owner name, field_type classes t)
  | "method" :: owner :: name :: gives :: takes -> Method_operand (member owner name, types takes, result classes gives)
  | "constructor" :: owner :: name :: takes -> Constructor_operand (member owner name, types takes)
  | _ -> malformed words

let declare (classes : classes) (words : string list) : unit =
  let member word =
    match String.split_on_char ':' word with
    | [ name; "protected" ] -> (number name, Declared_protected)
    | [ name; "interface" ] -> (number name, Interface_constant)
    | [ name ] -> (number name, Declared)
    | _ -> malformed words
  in
  match words with
  | id :: _name :: super :: package :: (("class" | "interface") as sort) :: members ->
      let name = number id in
      Hashtbl.replace classes.chains name (if name = N0 then [] else name :: class_of classes super);
      Hashtbl.replace classes.declarations name
        { package = number package; interface = sort = "interface"; members = List.map member members }
  | _ -> malformed words

let next_words (input : in_channel) : string list =
  try String.split_on_char ' ' (input_line input) with End_of_file -> raise (Malformed "the description ends early")

(* Reads the lines from `method` to `end`. *)
let read_subject (input : in_channel) (name : string) : subject =
  let classes = { chains = Hashtbl.create 16; declarations = Hashtbl.create 16 } in
  let signature = ref [] and lines = ref [] and handlers = ref [] and witness = ref [] and steps = ref [] in
  let rec read () =
    let words = next_words input in
    (match (words, !steps) with
    | "class" :: rest, _ -> declare classes rest
    | "signature" :: rest, _ -> signature := rest
    | "code" :: pc :: next :: mnemonic :: rest, _ ->
        let letters = List.of_seq (String.to_seq mnemonic) in
        lines := Line (number pc, number next, letters, operand classes rest) :: !lines
    | [ "handler"; first; limit; target; caught ], _ ->
        let catches = class_of classes caught in
        handlers := { first = number first; limit = number limit; handler_code = number target; catches } :: !handlers
    | "frame" :: rest, _ -> witness := state classes rest :: !witness
    | "fault" :: rest, _ -> steps := { from = state classes rest; next = None } :: !steps
    | "from" :: rest, _ -> steps := { from = state classes rest; next = Some [] } :: !steps
    | "to" :: rest, { from; next = Some next } :: earlier ->
        steps := { from; next = Some (state classes rest :: next) } :: earlier
    | [ "end" ], _ -> ()
    | _ -> malformed words);
    if words <> [ "end" ] then read ()
  in
  read ();
  let declaration name =
    match Hashtbl.find_opt classes.declarations name with
    | Some declaration -> declaration
    | None -> raise (Malformed "a class is not declared")
  in
  match !signature with
  | this :: version :: (("static" | "instance" | "constructor") as sort) :: max_stack :: max_locals :: gives :: takes ->
      let meth =
        {
          classes = declaration;
          this = class_of classes this;
          major_version = number version;
          is_static = sort = "static";
          is_constructor = sort = "constructor";
          parameters = List.map (field_type classes) takes;
          result = result classes gives;
          max_stack = count max_stack;
          max_locals = count max_locals;
          code = code_of !lines;
          handlers = List.rev !handlers;
        }
      in
      { name; meth; length = n_of (List.length !lines); witness = !witness; steps = List.rev !steps }
  | words -> malformed ("signature" :: words)

(* Calls [visit] for each item. The last line shows that nothing has been cut off. *)
let iter (input : in_channel) (visit : item -> unit) : unit =
  if String.concat " " (next_words input) <> header then raise (Malformed ("it does not begin with " ^ header));
  let rec read () =
    match next_words input with
    | [ "done" ] -> ()
    | [ "method"; name ] ->
        visit (Described (read_subject input name));
        read ()
    | "skipped" :: reason ->
        visit (Skipped (String.concat " " reason));
        read ()
    | words -> malformed words
  in
  read ()
