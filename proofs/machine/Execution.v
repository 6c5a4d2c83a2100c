(** What instructions do to values, with no check at all.

    It runs one activation of one method. Everything else is its environment, which speaks through
    events: the result of arithmetic, the way that a branch takes, what a call does, and exceptions.

    The definitions work on any kind of word. With words that carry their types, they are the core of
    the defensive machine. With plain numbers, they are the offensive machine. *)

From Coq Require Import List NArith.
From Bcmc Require Import Types Instructions Slots.
Import ListNotations.

(** The address 0 is null. *)
Definition address := N.

(** A word that carries its type. *)
Inductive value :=
| Junk
| Bits (n : number) (bits : N)
| Null_pointer
| Pointer (a : address)
| Return_to (target : offset).

Definition erase (v : value) : N :=
  match v with
  | Junk | Null_pointer => 0%N
  | Bits _ n | Pointer n | Return_to n => n
  end.

(** A field or an element of an array. Static fields have the holder 0. *)
Record location := { holder : address; position : N; content : field_type }.

Definition location_eq_dec (a b : location) : {a = b} + {a <> b}.
Proof.
  decide equality; try apply N.eq_dec. decide equality; [apply primitive_eq_dec | apply reference_eq_dec].
Defined.

(** The class of each object that exists. *)
Definition objects := address -> option reference.

(** The latest write to a location comes first. A location that has none holds zero or null. *)
Record heap (word : Type) := { classes_at : objects; writes : list (location * list word) }.
Arguments classes_at {word}.
Arguments writes {word}.

Record machine (word : Type) := {
  counter : offset;
  values : list word;
  registers : list word;
  memory : heap word
}.
Arguments counter {word}.
Arguments values {word}.
Arguments registers {word}.
Arguments memory {word}.

(** An instruction ignores the parts of an event that it decides itself. *)
Inductive event (word : Type) :=
| Completes (results : list word) (target : offset) (after : heap word)
| Throws (exception : word) (handler : offset) (after : heap word).
Arguments Completes {word}.
Arguments Throws {word}.

Definition zero (t : field_type) : list value :=
  match t with
  | Primitive p => map (fun n => Bits n 0) (slots_of p)
  | Reference _ => [Null_pointer]
  end.

Definition element_type (array : option reference) :=
  match array with
  | Some (Array r) => Reference r
  | Some (Primitive_array p) => Primitive p
  | _ => Primitive Int
  end.

Definition update {A} (f : address -> A) (a : address) (x : A) := fun b => if (b =? a)%N then x else f b.

(** How many slots an instruction takes from the stack. *)
Definition arity (M : method) (i : instruction) : nat :=
  let size t := length (types_of t) in
  match i with
  | Compute takes _ => length (pushed slots_of takes)
  | Store k _ => size_of k
  | Shuffle _ upper lower => upper + lower
  | Branch takes _ _ => length (pushed (fun k => repeat k (size_of k)) takes)
  | Return _ => length (if_any types_of (result M))
  | Put_static _ t => size t
  | Put_field _ t => size t + 1
  | Invoke Static _ takes _ => length (pushed types_of takes) + 0
  | Invoke _ _ takes _ | Construct _ _ takes => length (pushed types_of takes) + 1
  | New_array dimensions _ => dimensions
  | Array_load _ => 2
  | Array_store k => size_of k + 2
  | Throw | Get_field _ _ | Array_length | Cast _ | Instance_of | Monitor => 1
  | Push_null | Constant _ | Load _ _ | Increment _ | Jsr _ | Ret _ | Get_static _ _ | New _ => 0
  end.

Section Execution.
  Context {word : Type} (word_of : value -> word) (bits : word -> N).
  Variable M : method.
  (** Which field a constant means. The theorems hold however fields are resolved. *)
  Variable resolve : member -> N.

  Definition fetch (l : location) (h : heap word) :=
    match find (fun write => if location_eq_dec (fst write) l then true else false) (writes h) with
    | Some (_, words) => words
    | None => map word_of (zero (content l))
    end.

  Definition store (l : location) (words : list word) (h : heap word) :=
    {| classes_at := classes_at h; writes := (l, words) :: writes h |}.

  Definition allocate (a : address) (c : class) (h : heap word) :=
    {| classes_at := update (classes_at h) a (Some (Class c)); writes := writes h |}.

  Definition field_at (a : address) (m : member) (t : field_type) :=
    {| holder := a; position := resolve m; content := t |}.

  Definition element (a : address) (index : N) (h : heap word) :=
    {| holder := a; position := index; content := element_type (classes_at h a) |}.

  (** Operands are counted from the deepest, which is the receiver or the array. *)
  Definition operand (n : nat) (taken : list word) := bits (get (word_of Junk) n (rev taken)).

  Definition operands_from (n : nat) (taken : list word) := rev (skipn n (rev taken)).

  (** The result is [None] if the instruction cannot lead to another one of this activation. *)
  Definition complete (i : instruction) (next : offset) (taken rest locals : list word) (h : heap word)
      (results : list word) (target : offset) (after : heap word) : option (machine word) :=
    let go pc pushes locals h :=
      Some {| counter := pc; values := pushes ++ rest; registers := locals; memory := h |} in
    let push words := go next words locals h in
    let assign l words := go next [] locals (store l words h) in
    let junk := word_of Junk in
    let indexed := element (operand 0 taken) (operand 1 taken) h in
    match i with
    | Compute _ _ | Array_length | Instance_of => push results
    | Push_null => push [word_of Null_pointer]
    | Constant _ | New_array _ _ | Invoke _ _ _ _ => go next results locals after
    | Construct _ _ _ => go next [] locals after
    | Load k n => push (read junk n (size_of k) locals)
    | Store _ n => go next [] (write junk n taken locals) h
    | Increment n => go next [] (set junk n (word_of (Bits Int_slot (operand 0 results))) locals) h
    | Shuffle how upper _ => push (rearrange how (firstn upper taken) (skipn upper taken))
    | Branch _ _ _ => go target [] locals h
    | Jsr subroutine => go subroutine [word_of (Return_to next)] locals h
    | Ret n => go (bits (get junk n locals)) [] locals h
    | Return _ | Throw => None
    | Get_static m t => push (fetch (field_at 0%N m t) h)
    | Put_static m t => assign (field_at 0%N m t) taken
    | Get_field m t => push (fetch (field_at (operand 0 taken) m t) h)
    | Put_field m t => assign (field_at (operand 0 taken) m t) (operands_from 1 taken)
    | New c => let a := operand 0 results in go next [word_of (Pointer a)] locals (allocate a c h)
    | Array_load _ => push (fetch indexed h)
    | Array_store _ => assign indexed (operands_from 2 taken)
    | Cast _ => push taken
    | Monitor => push []
    end.

  Definition execute (m : machine word) (e : event word) : option (machine word) :=
    match code M (counter m), e with
    | None, _ => None
    | Some (i, next), Completes results target after =>
        complete i next (firstn (arity M i) (values m)) (skipn (arity M i) (values m))
          (registers m) (memory m) results target after
    | Some _, Throws exception handler after =>
        Some {| counter := handler; values := [exception]; registers := registers m; memory := after |}
    end.
End Execution.
