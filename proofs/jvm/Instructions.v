(** Instructions and methods. [Opcodes] says which of these instructions each opcode is. *)

From Coq Require Import Bool List NArith.
From Bcmc Require Import Types.
Import ListNotations.

(** The first letter of a mnemonic: [a] is [Referential]. *)
Inductive kind := Numeric (p : primitive) | Referential.

(** A field or a method, as a constant names it. *)
Record member := { owner : reference; member_name : name }.

Inductive call := Static | Virtual | Interface | Special.

Inductive shuffle := Drop | Copy | Exchange.

(** Lists of operands and of parameters are in the order of the source: the last is on top. *)
Inductive instruction :=
(** Arithmetic, conversions, comparisons and small constants. *)
| Compute (takes : list primitive) (gives : option primitive)
| Push_null
| Constant (t : field_type)
| Load (k : kind) (register : nat)
| Store (k : kind) (register : nat)
| Increment (register : nat)
(** Works on the [upper] slots on top of the stack, and on the [lower] ones under them. *)
| Shuffle (how : shuffle) (upper lower : nat)
| Branch (takes : list kind) (targets : list offset) (falls_through : bool)
| Jsr (target : offset)
| Ret (register : nat)
| Return (k : option kind)
| Throw
| Get_static (field : member) (t : field_type)
| Put_static (field : member) (t : field_type)
| Get_field (field : member) (t : field_type)
| Put_field (field : member) (t : field_type)
| Invoke (how : call) (callee : member) (takes : list field_type) (gives : option field_type)
(** [invokespecial] of [<init>]. *)
| Construct (c : class) (constructor : name) (takes : list field_type)
| New (c : class)
| New_array (dimensions : nat) (r : reference)
| Array_length
| Array_load (k : kind)
| Array_store (k : kind)
| Cast (r : reference)
| Instance_of
| Monitor.

(** A row of the exception table. One that catches everything has [throwable]. *)
Record handler := { first : offset; limit : offset; handler_code : offset; catches : class }.

Record method := {
  classes : hierarchy;
  this : class;
  major_version : N;
  is_static : bool;
  is_constructor : bool;
  parameters : list field_type;
  result : option field_type;
  max_stack : nat;
  max_locals : nat;
  (** The instruction at an offset, and the offset after it. *)
  code : offset -> option (instruction * offset);
  handlers : list handler
}.

Definition covers (pc : offset) (h : handler) := (first h <=? pc)%N && (pc <? limit h)%N.

(** [Object] has no superclass whose constructor it could call. *)
Definition constructs_this (M : method) := is_constructor M && negb (same_class (this M) object).

Definition size_of (k : kind) :=
  match k with Numeric p => length (slots_of p) | Referential => 1 end.

(** [baload] and [bastore] also serve for arrays of booleans. *)
Definition serves_for (opcode element : primitive) :=
  same_primitive opcode element || same_primitive opcode Byte && same_primitive element Boolean.

(** Lays out the slots of several values, of which the last is on top. *)
Definition pushed {A B} (slots : A -> list B) (values : list A) := flat_map slots (rev values).

Definition if_any {A B} (slots : A -> list B) (value : option A) :=
  match value with Some value => slots value | None => [] end.

Definition rearrange {A} (how : shuffle) (upper lower : list A) :=
  match how with
  | Drop => lower
  | Copy => upper ++ lower ++ upper
  | Exchange => lower ++ upper
  end.
