(** Witnesses with sets of frames. One exists exactly when [G app] holds.

    Nothing here mentions the height of a stack or a supremum. So this covers the methods that the
    paper's Theorem 1 leaves out: those whose paths meet with stacks of different shapes. *)

From Coq Require Import List RelationClasses.
From Bcmc Require Import Ltl Finite System.

Section Witness.
  Context {state : Type} (S : system state) (le : state -> state -> Prop).

  (** What is applicable to a state is applicable to each more specific one, with more specific results. *)
  Definition monotone :=
    forall a b after_b, le a b -> step S b = Some after_b ->
    exists after_a, step S a = Some after_a
      /\ forall a', In a' after_a -> exists b', In b' after_b /\ le a' b'.

  Definition covered (witness : state -> Prop) (s : state) := exists w, witness w /\ le s w.

  Definition well_typing (witness : state -> Prop) :=
    covered witness (start S)
    /\ forall w, witness w ->
       exists next, step S w = Some next /\ forall t, In t next -> covered witness t.

  Hypothesis le_preorder : PreOrder le.
  Hypothesis step_monotone : monotone.

  Theorem well_typing_safe witness : well_typing witness -> safe S.
  Proof.
    intros [starts stable]. apply (safe_by_invariant S (covered witness) starts).
    intros s (w & (after_w & steps & closed)%stable & below).
    destruct (step_monotone _ _ _ below steps) as (next & -> & matched).
    exists next. split; [reflexivity|].
    intros t (t' & (w' & ? & ?)%closed & ?)%matched. exists w'. split; [assumption|].
    now transitivity t'.
  Qed.

  Lemma reachable_well_typing (witness : state -> Prop) :
    (forall s, witness s <-> reachable (structure S) s) -> safe S -> well_typing witness.
  Proof.
    intros is_exact is_safe.
    assert (covers : forall s, reachable (structure S) s -> covered witness s).
    { intros s ?. exists s. now rewrite is_exact. }
    split; [apply covers; constructor|].
    intros w reached%is_exact. destruct (safe_steps S w is_safe reached) as [next steps].
    eauto 6 using reachable_step.
  Qed.

  Theorem safe_iff_witness : safe S <-> exists witness, well_typing witness.
  Proof.
    split.
    - exists (reachable (structure S)). now apply reachable_well_typing.
    - intros [witness ?]. eauto using well_typing_safe.
  Qed.

  Theorem safe_iff_finite_witness :
    finite (structure S) -> safe S <-> exists states, well_typing (fun s => In s states).
  Proof.
    intros [states lists]%reachable_list. split.
    - exists states. now apply reachable_well_typing.
    - intros [witness ?]. eauto using well_typing_safe.
  Qed.
End Witness.
