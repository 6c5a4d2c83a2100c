(** Erasure: slots that no path reads again become unusable. *)

From Coq Require Import List.
From Bcmc Require Import Ltl System Slotwise.

Section Erasure.
  Context {node type : Type} (R : slotwise node type) (unusable : type) (live : node -> nat -> bool).

  (** A dead slot is not checked, and no live slot is computed from it. *)
  Record is_liveness := {
    dead_is_not_checked : forall n i a b, live n i = false -> accepts R n i a = accepts R n i b;
    dead_is_not_read : forall n m j a b,
      In m (moves R n) -> live (target m) j = true -> live n (source m j) = false ->
      convert m j a = convert m j b
  }.

  Definition erasing (m : move node type) := {|
    target := target m;
    source := source m;
    convert j t := if live (target m) j then convert m j t else unusable
  |}.

  Definition erased : slotwise node type := {|
    entry_node := entry_node R;
    entry_slots i := if live (entry_node R) i then entry_slots R i else unusable;
    width := width R;
    allows := allows R;
    accepts := accepts R;
    moves n := map erasing (moves R n)
  |}.

  Hypothesis liveness : is_liveness.

  Let agree n (a b : nat -> type) := forall i, live n i = true -> a i = b i.

  Lemma agreeing_slots_pass n a b : agree n a b -> passes R n a = true <-> passes R n b = true.
  Proof.
    intro agrees. rewrite !passes_iff.
    assert (same : forall i, accepts R n i (a i) = accepts R n i (b i)).
    { intro i. destruct (live n i) eqn:is_live; [now rewrite agrees | now apply liveness]. }
    now setoid_rewrite same.
  Qed.

  Lemma moves_keep_agreement n m a b :
    In m (moves R n) -> agree n a b -> agree (target m) (moved m a) (moved (erasing m) b).
  Proof.
    intros possible agrees j is_live. unfold moved. simpl. rewrite is_live.
    destruct (live n (source m j)) eqn:source_is_live; [now rewrite agrees|].
    now apply (dead_is_not_read liveness n).
  Qed.

  Lemma entries_agree : agree (entry_node R) (entry_slots R) (entry_slots erased).
  Proof. intros i is_live. simpl. now rewrite is_live. Qed.

  Theorem erasure_keeps_safe : safe (exact R) <-> safe (exact erased).
  Proof.
    split; intro is_safe.
    - apply (safe_by_slots erased (fun n b => exists a, reachable (structure (exact R)) (n, a) /\ agree n a b)).
      + exists (entry_slots R). split; [constructor | exact entries_agree].
      + intros n b (a & reached & agrees). split.
        * now apply (agreeing_slots_pass n a b), safe_passes.
        * intros ? (m & <- & possible)%in_map_iff. exists (moved m a).
          split; [now apply (safe_moves R n a m) | now apply (moves_keep_agreement n m)].
    - apply (safe_by_slots R (fun n a => exists b, reachable (structure (exact erased)) (n, b) /\ agree n a b)).
      + exists (entry_slots erased). split; [constructor | exact entries_agree].
      + intros n a (b & reached & agrees). split.
        * now apply (agreeing_slots_pass n a b), (safe_passes erased).
        * intros m possible. exists (moved (erasing m) b). split; [|now apply (moves_keep_agreement n)].
          apply (safe_moves erased n b (erasing m)); [assumption.. | now apply in_map].
  Qed.
End Erasure.
