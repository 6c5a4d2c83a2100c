(** Bertot's theorem: no object is used before its constructor has run. *)

From Coq Require Import List NArith.
From Bcmc Require Import System Types Instructions Slots Rules Execution Defensive Preservation Safety.
Import ListNotations.

(** The operands that an instruction uses. To move, compare or lock a reference is not to use it. Nor is
    it to call its constructor, or to set one of its fields, which the checks allow only to that constructor. *)
Definition used (i : instruction) (operands : list value) :=
  match i with
  | Store _ _ | Shuffle _ _ _ | Branch _ _ _ | Monitor => []
  | Construct _ _ _ | Put_field _ _ => operands_from 1 operands
  | _ => operands
  end.

Section Initialisation.
  Variables (M : method) (self : address) (existing : objects) (stage : address -> progress).

  Let is_initialised (v : value) := forall a, v = Pointer a -> stage a = Ready.
  Let initialising (d : demand) := forall v, d v -> is_initialised v.

  Lemma bits_initialising n : initialising (is_bits n).
  Proof. now intros ? [? ->]. Qed.

  Lemma object_initialising property : initialising (is_object existing stage property).
  Proof. intros ? [-> | (? & ? & -> & _ & ? & _)] a [=]. congruence. Qed.

  Lemma both_initialising (d e : demand) : initialising d -> initialising (fun v => d v /\ e v).
  Proof. intros first v [? _]. now apply first. Qed.

  Lemma numbers_initialising p : Forall initialising (number_demands p).
  Proof. apply Forall_map, Forall_forall. auto using bits_initialising. Qed.

  Lemma value_initialising t : Forall initialising (value_demands M existing stage t).
  Proof. destruct t; [apply numbers_initialising | repeat constructor; apply object_initialising]. Qed.

  Lemma pushed_initialising {A} (demands : A -> list demand) values :
    (forall x, Forall initialising (demands x)) -> Forall initialising (pushed demands values).
  Proof. intro. apply Forall_flat_map, Forall_forall. auto. Qed.

  Lemma meets_initialised demands words :
    meet demands words -> Forall initialising demands -> Forall is_initialised words.
  Proof. induction 1; inversion_clear 1; auto. Qed.

  Lemma used_are_initialised i words :
    meet (demands M self existing stage i) words -> Forall is_initialised (used i words).
  Proof.
    intro met. destruct i; simpl; try (now constructor); try apply (upper_operands _ [_]) in met;
      apply (meets_initialised _ _ met); simpl; try destruct k; try destruct how; try destruct (result M);
      simpl; unfold may_access, fits; rewrite ?Forall_app;
      auto 6 using bits_initialising, object_initialising, both_initialising, numbers_initialising,
        value_initialising, pushed_initialising.
    all: apply Forall_forall; intros d ->%repeat_spec; apply bits_initialising.
  Qed.
End Initialisation.

Theorem no_use_before_construction M resolve self start events s i next a :
  safe (typing M) -> runs M resolve self start events s -> code M (counter (core s)) = Some (i, next) ->
  In (Pointer a) (used i (taken M i s)) -> progress_of s a = Ready.
Proof.
  intros is_safe (i' & ? & at_i' & _ & met%used_are_initialised & _)%(no_type_error M resolve self is_safe) at_i uses.
  replace i' with i in met by congruence. rewrite Forall_forall in met. now apply (met _ uses).
Qed.
