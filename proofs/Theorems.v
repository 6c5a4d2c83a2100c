(** The main theorems. docs/proofs.md says what they mean together, and what is trusted.

    For each of them, the folder [examples] shows that its premises can be met, and that unsafe code is refused. *)

From Coq Require Import List RelationClasses.
From Bcmc Require Import Ltl Finite System Witness Covering Suprema Slotwise Folding Erasure.
From Bcmc Require Import Instructions Rules Frames Monotone Checker.
From Bcmc Require Import Execution Defensive Safety Initialisation Offensive.

(** * For any instruction set *)

(** [safe S] is the formula [G app], on the Kripke structure of the method [S]. *)
Theorem G_app_iff_reachable_states_are_applicable :
  forall state (S : system state),
  safe S <-> forall s, reachable (structure S) s -> applicable S s = true.
Proof. exact @safe_iff_reachable. Qed.

(** Theorem 1 of the paper. [bcm_method] demands one stack height at each instruction. *)
Theorem suprema_are_a_well_typing :
  forall frame (L : semilattice frame) (B : bytecode frame),
  semi_homomorphism L B -> finite (abs_method B) -> bcm_method L B ->
  exists states, lists_reachable (abs_method B) states /\ wt_method L B (suprema L states).
Proof. exact @theorem_1. Qed.

(** With sets of frames, nothing need be asked of the heights. *)
Theorem G_app_iff_a_witness_exists :
  forall state (S : system state) le, PreOrder le -> monotone S le ->
  safe S <-> exists witness, well_typing S le witness.
Proof. exact @safe_iff_witness. Qed.

Theorem G_app_iff_a_finite_witness_exists :
  forall state (S : system state) le, PreOrder le -> monotone S le -> finite (structure S) ->
  safe S <-> exists states, well_typing S le (fun s => In s states).
Proof. exact @safe_iff_finite_witness. Qed.

Theorem covering_keeps_G_app :
  forall state (S : system state) le explored, PreOrder le -> monotone S le -> covering_search S le explored ->
  safe S <-> forall s, explored s -> applicable S s = true.
Proof. exact @covering_keeps_safe. Qed.

Theorem folding_keeps_G_app :
  forall node type (R : slotwise node type) explored, folding_search R explored ->
  safe (exact R) <-> forall n u, explored n u -> unions_pass R n u.
Proof. exact @folding_keeps_safe. Qed.

Theorem erasing_keeps_G_app :
  forall node type (R : slotwise node type) unusable live, is_liveness R live ->
  safe (exact R) <-> safe (exact (erased R unusable live)).
Proof. exact @erasure_keeps_safe. Qed.

(** * For the JVM *)

Theorem the_rules_are_monotone : forall M, monotone (typing M) state_le.
Proof. exact typing_monotone. Qed.

Theorem the_checker_is_sound : forall M length witness, accepts M length witness = true -> safe (typing M).
Proof. exact accepts_sound. Qed.

Theorem a_counterexample_refutes : forall M path, refutes M path = true -> ~ safe (typing M).
Proof. exact refutes_sound. Qed.

(** * Type safety *)

Theorem a_method_with_a_witness_has_no_type_error :
  forall M witness resolve self start events s,
  well_typing (typing M) state_le witness -> runs M resolve self start events s -> passes_checks M self s.
Proof. eauto using no_type_error, well_typing_safe, state_le_preorder, typing_monotone. Qed.

Theorem no_object_is_used_before_its_constructor_has_run :
  forall M resolve self start events s i next a,
  safe (typing M) -> runs M resolve self start events s -> code M (counter (core s)) = Some (i, next) ->
  In (Pointer a) (used i (taken M i s)) -> progress_of s a = Ready.
Proof. exact no_use_before_construction. Qed.

Theorem the_offensive_machine_agrees :
  forall M resolve self start events s,
  safe (typing M) -> runs M resolve self start events s ->
  offensive_run M resolve (erase_machine (core start)) (map erase_event events) = Some (erase_machine (core s))
  /\ forall i next e m, code M (counter (core s)) = Some (i, next) -> lawful M s i next e ->
     offensive_step M resolve (erase_machine (core s)) (erase_event e) = Some m
     <-> exists s', defensive_step M resolve self s e s' /\ m = erase_machine (core s').
Proof. exact machines_agree. Qed.
