(** Some methods of the JVM, for the theorems about witnesses and the checker. *)

From Coq Require Import List NArith String.
From Bcmc Require Import Ltl Finite System Witness Covering.
From Bcmc Require Import Types Instructions Opcodes Rules Frames Monotone Checker.
Import ListNotations.
Local Open Scope string_scope.
Local Open Scope N_scope.

(** A static method that takes an int and returns an object. Each instruction counts as one byte. *)
Definition method_of (code : list (string * operand)) : method := {|
  classes _ := {| package := 0; interface := false; members := [] |};
  this := [8];
  major_version := 52;
  is_static := true;
  is_constructor := false;
  parameters := [Primitive Int];
  result := Some (Reference (Class object));
  max_stack := 3;
  max_locals := 1;
  code := code_of (map (fun '(n, (mnemonic, o)) => Line (N.of_nat n) (N.of_nat (S n)) mnemonic o)
                       (combine (seq 0 (List.length code)) code));
  handlers := []
|}.

Definition just (mnemonic : string) := (mnemonic, No_operand).
Definition at_ (pc : offset) (stack : list type) : state :=
  (pc, {| stack := stack; locals := [Number Int_slot]; this_uninitialised := false |}).
Definition int := Number Int_slot.

(** ** Paths that meet with stacks of two heights *)

Definition uneven := method_of
  [just "iload_0"; ("ifeq", Jumps [3]); just "iconst_0"; just "aconst_null"; just "areturn"].

Example the_checker_accepts_uneven_heights : accepts uneven 5 [at_ 3 []; at_ 3 [int]] = true.
Proof. vm_compute. reflexivity. Qed.

Example the_checker_refuses_a_witness_that_omits_a_path : accepts uneven 5 [at_ 3 []] = false.
Proof. vm_compute. reflexivity. Qed.

Example uneven_is_safe : safe (typing uneven).
Proof. exact (accepts_sound _ _ _ the_checker_accepts_uneven_heights). Qed.

Example uneven_has_a_witness : exists witness, well_typing (typing uneven) state_le witness.
Proof. apply (safe_iff_witness _ _ state_le_preorder (typing_monotone _)), uneven_is_safe. Qed.

Definition uneven_states :=
  [at_ 0 []; at_ 1 [int]; at_ 2 []; at_ 3 []; at_ 3 [int]; at_ 4 [Null]; at_ 4 [Null; int]].

Example uneven_is_finite : finite (structure (typing uneven)).
Proof.
  split; [constructor; repeat (try apply N.eq_dec; try apply type_eq_dec; decide equality)|].
  exists uneven_states. induction 1 as [|s t _ listed moves]; [now left|].
  repeat destruct listed as [<- | listed]; [..| easy]; vm_compute in moves; vm_compute; tauto.
Qed.

(** The search that skips nothing is one of those that the theorem on covering speaks of. *)
Example there_is_a_covering_search M : covering_search (typing M) state_le (reachable (structure (typing M))).
Proof.
  split; [easy | | intros]; eexists; (split; [|apply state_le_preorder]);
    eauto using reachable_successor, (reachable_initial (structure (typing M))).
Qed.

(** ** A method whose supremum is no witness, so that the paper's Lemma 4 is false of the JVM *)

Definition two_arrays := method_of
  [just "iload_0"; just "iload_0"; ("ifeq", Jumps [5]); ("newarray", Array_code 10); ("goto", Jumps [6]);
   ("newarray", Array_code 6); just "arraylength"; just "aconst_null"; just "areturn"].

Example the_supremum_is_refused : accepts two_arrays 9 [at_ 6 [Instance Any]] = false.
Proof. vm_compute. reflexivity. Qed.

Example a_set_of_frames_is_accepted :
  accepts two_arrays 9 [at_ 6 [Instance (Primitive_array Int)]; at_ 6 [Instance (Primitive_array Float)]] = true.
Proof. vm_compute. reflexivity. Qed.

(** ** Unsafe code *)

Definition returns_int := method_of [just "iload_0"; just "areturn"].

Example returning_an_int_is_not_safe : ~ safe (typing returns_int).
Proof. apply (refutes_sound _ [1]). vm_compute. reflexivity. Qed.

Example no_witness_is_accepted_for_it length witness : accepts returns_int length witness = false.
Proof. destruct accepts eqn:accepted; [|reflexivity]. now apply accepts_sound, returning_an_int_is_not_safe in accepted. Qed.

Example it_has_no_witness witness : ~ well_typing (typing returns_int) state_le witness.
Proof. now intros ?%(well_typing_safe _ _ state_le_preorder (typing_monotone _))%returning_an_int_is_not_safe. Qed.

(** ** An object that is returned with its constructor called, and without *)

Definition new_object := ("new", Type_operand (Class object) 0).

Definition constructs := method_of
  [new_object; just "dup";
   ("invokespecial", Constructor_operand {| owner := Class object; member_name := 1 |} []); just "areturn"].

Example constructs_is_safe : safe (typing constructs).
Proof. apply (accepts_sound _ 4 []). vm_compute. reflexivity. Qed.

Definition forgets_to_construct := method_of [new_object; just "areturn"].

Example forgetting_is_not_safe : ~ safe (typing forgets_to_construct).
Proof. apply (refutes_sound _ [1]). vm_compute. reflexivity. Qed.
