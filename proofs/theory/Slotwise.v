(** Typing rules that look at one slot at a time. Folding and erasure rest on that.

    A node is an instruction together with a skeleton: all that ties the slots of a frame together.
    The node alone decides which nodes come next. Each slot is checked alone, and each slot of the
    next frame is computed from one slot of this frame. *)

From Coq Require Import Bool Lia List.
From Bcmc Require Import Ltl System.

Section Slotwise.
  Context {node type : Type}.

  (** Slot [j] of the next frame is [convert j] of slot [source j]. *)
  Record move := {
    target : node;
    source : nat -> nat;
    convert : nat -> type -> type
  }.

  Record slotwise := {
    entry_node : node;
    entry_slots : nat -> type;
    width : node -> nat;
    (** The checks on the skeleton, such as that of the stack's height. *)
    allows : node -> bool;
    accepts : node -> nat -> type -> bool;
    moves : node -> list move
  }.

  Variable R : slotwise.

  Definition passes (n : node) (slots : nat -> type) :=
    allows R n && forallb (fun i => accepts R n i (slots i)) (seq 0 (width R n)).

  Definition moved (m : move) (slots : nat -> type) := fun j => convert m j (slots (source m j)).

  Definition exact : system (node * (nat -> type)) := {|
    start := (entry_node R, entry_slots R);
    step '(n, slots) :=
      if passes n slots then Some (map (fun m => (target m, moved m slots)) (moves R n)) else None
  |}.

  Lemma passes_iff n slots :
    passes n slots = true
    <-> allows R n = true /\ forall i, i < width R n -> accepts R n i (slots i) = true.
  Proof.
    unfold passes. rewrite andb_true_iff, forallb_forall.
    split; intros [? each]; (split; [assumption|]); intros i bound; apply each;
      rewrite in_seq in *; lia.
  Qed.

  Lemma safe_passes n slots :
    safe exact -> reachable (structure exact) (n, slots) -> passes n slots = true.
  Proof.
    intros is_safe [next steps]%(safe_steps _ _ is_safe). simpl in steps. now destruct (passes n slots).
  Qed.

  Lemma safe_moves n slots m :
    safe exact -> reachable (structure exact) (n, slots) -> In m (moves R n) ->
    reachable (structure exact) (target m, moved m slots).
  Proof.
    intros is_safe reached possible. apply (reachable_successor _ _ _ reached). simpl.
    rewrite (safe_passes n slots is_safe reached). apply in_map_iff. eauto.
  Qed.

  Lemma safe_by_slots (invariant : node -> (nat -> type) -> Prop) :
    invariant (entry_node R) (entry_slots R) ->
    (forall n slots, invariant n slots ->
     passes n slots = true /\ forall m, In m (moves R n) -> invariant (target m) (moved m slots)) ->
    safe exact.
  Proof.
    intros starts keeps. apply (safe_by_invariant exact (fun s => invariant (fst s) (snd s)) starts).
    intros [n slots] [applies kept]%keeps. simpl in *. rewrite applies. eexists. split; [reflexivity|].
    intros t (m & <- & ?)%in_map_iff. now apply kept.
  Qed.
End Slotwise.
Arguments move : clear implicits.
Arguments slotwise : clear implicits.
