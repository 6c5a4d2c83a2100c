(** If the reachable states lie in a finite set, then a search can list exactly those. *)

From Coq Require Import Lia List.
From Bcmc Require Import Ltl.
Import ListNotations.

Section Finite.
  Context {state : Type} (K : kripke state).

  Definition finite :=
    inhabited (forall s t : state, {s = t} + {s <> t})
    /\ exists all, forall s, reachable K s -> In s all.

  Definition lists_reachable (states : list state) := forall s, In s states <-> reachable K s.

  Section Search.
    Variable eq_dec : forall s t : state, {s = t} + {s <> t}.
    Variable all : list state.
    Hypothesis has_all : forall s, reachable K s -> In s all.

    (** Each round adds a successor that has not been seen. There is room for [room] more. *)
    Lemma search_ends room : forall seen,
      length all < room + length seen -> NoDup seen -> In (initial K) seen ->
      (forall s, In s seen -> reachable K s) ->
      exists states, lists_reachable states.
    Proof.
      induction room as [|room IH]; intros seen bound distinct starts sound.
      - enough (length seen <= length all) by lia.
        apply NoDup_incl_length; [exact distinct | intros s ?; auto].
      - destruct (Forall_Exists_dec _ (fun t => in_dec eq_dec t seen) (flat_map (successors K) seen))
          as [closed | (t & (s & ? & ?)%in_flat_map & is_new)%Exists_exists].
        + exists seen. split; [apply sound|]. rewrite Forall_forall in closed.
          induction 1; [exact starts|]. apply closed, in_flat_map. eauto.
        + apply (IH (t :: seen)); simpl; [lia | now constructor | auto |].
          intros ? [<- | ?]; eauto using reachable_successor.
    Qed.
  End Search.

  Lemma reachable_list : finite -> exists states, lists_reachable states.
  Proof.
    intros [[eq_dec] [all has_all]].
    apply (search_ends eq_dec all has_all (length all) [initial K]); simpl.
    - lia.
    - repeat constructor. easy.
    - auto.
    - intros ? [<- | []]. constructor.
  Qed.
End Finite.
