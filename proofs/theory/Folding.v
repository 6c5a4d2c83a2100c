(** Folding: states with the same skeleton become one state, whose slots hold unions of types.

    A folded state stands for every combination of its slots' members, and some of those combinations
    are not reachable. Still no fault is invented, because each member is in that slot of some
    reachable state. *)

From Coq Require Import List.
From Bcmc Require Import Ltl System Slotwise.
Import ListNotations.

Section Folding.
  Context {node type : Type} (R : slotwise node type).

  Definition unions := nat -> list type.

  Definition entry_unions : unions := fun i => [entry_slots R i].

  Definition moved_unions (m : move node type) (u : unions) : unions :=
    fun j => map (convert m j) (u (source m j)).

  Definition unions_pass (n : node) (u : unions) :=
    allows R n = true /\ forall i t, i < width R n -> In t (u i) -> accepts R n i t = true.

  (** The folded states that a search can build. *)
  Inductive built : node -> unions -> Prop :=
  | built_entry : built (entry_node R) entry_unions
  | built_move n u m : built n u -> In m (moves R n) -> built (target m) (moved_unions m u)
  | built_fold n u v : built n u -> built n v -> built n (fun i => u i ++ v i).

  (** Such a state is skipped. *)
  Definition adds_nothing (explored : node -> unions -> Prop) (n : node) (u : unions) :=
    exists v, explored n v /\ forall i, incl (u i) (v i).

  (** What a search has explored when it ends, whichever states it has chosen to fold. *)
  Record folding_search (explored : node -> unions -> Prop) := {
    explores_built : forall n u, explored n u -> built n u;
    has_entry : adds_nothing explored (entry_node R) entry_unions;
    has_moves : forall n u m, explored n u -> unions_pass n u -> In m (moves R n) ->
      adds_nothing explored (target m) (moved_unions m u)
  }.

  Let reached n slots := reachable (structure (exact R)) (n, slots).

  Lemma built_members_are_reached n u :
    safe (exact R) -> built n u ->
    (exists slots, reached n slots)
    /\ forall i t, In t (u i) -> exists slots, reached n slots /\ slots i = t.
  Proof.
    intro is_safe. induction 1 as [| n u m _ [[slots ?] members] possible | n u v _ [? ?] _ [_ ?]].
    - assert (reached (entry_node R) (entry_slots R)) by constructor.
      split; [eauto|]. intros i t [<- | []]. eauto.
    - split; [eexists; eapply safe_moves; eassumption|].
      intros j t (old & <- & (others & ? & <-)%members)%in_map_iff.
      exists (moved m others). split; [eapply safe_moves; eassumption | reflexivity].
    - split; [assumption|]. intros i t [? | ?]%in_app_or; auto.
  Qed.

  Lemma no_fault_is_invented n u : safe (exact R) -> built n u -> unions_pass n u.
  Proof.
    intros is_safe [[slots is_reached] members]%(built_members_are_reached n u is_safe). split.
    - now apply (safe_passes R n slots is_safe), passes_iff in is_reached.
    - intros i t bound (others & [_ ?]%(safe_passes R _ _ is_safe)%passes_iff & <-)%members. auto.
  Qed.

  Lemma no_fault_is_lost explored :
    folding_search explored -> (forall n u, explored n u -> unions_pass n u) -> safe (exact R).
  Proof.
    intros [_ starts closed] all_pass.
    apply (safe_by_slots R (fun n slots => exists u, explored n u /\ forall i, In (slots i) (u i))).
    - destruct starts as (u & ? & includes). exists u. split; [assumption|].
      intro i. apply includes. now left.
    - intros n slots (u & is_explored & members). pose proof (all_pass n u is_explored) as u_passes. split.
      + apply passes_iff. destruct u_passes. auto.
      + intros m (v & ? & includes)%(closed n u m is_explored u_passes). exists v. split; [assumption|].
        intro j. apply includes, (in_map (convert m j)), members.
  Qed.

  Theorem folding_keeps_safe explored :
    folding_search explored -> safe (exact R) <-> forall n u, explored n u -> unions_pass n u.
  Proof.
    intro search. split; [|now apply no_fault_is_lost].
    intros is_safe n u ?. now apply no_fault_is_invented, search.
  Qed.
End Folding.
