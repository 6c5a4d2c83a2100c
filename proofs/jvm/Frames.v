(** The order on frames and on states. *)

From Coq Require Import Bool List NArith RelationClasses.
From Bcmc Require Import Types Order Slots Rules.
Import ListNotations.

Definition local_leb (a b : type) := negb (is_usable b) || refines a b.

(** An uninitialised object on the stack may not be forgotten, because [new] must know of it. *)
Definition stack_leb (a b : type) := negb (is_usable b) && negb (is_uninitialised a) || refines a b.

Fixpoint locals_leb (a b : list type) : bool :=
  match b with
  | [] => true
  | bound :: b => local_leb (hd Top a) bound && locals_leb (tl a) b
  end.

Definition frame_leb (a b : frame) :=
  pass (map stack_leb (stack a)) (stack b)
  && locals_leb (locals a) (locals b)
  && implb (this_uninitialised a) (this_uninitialised b).

Definition state_leb (a b : state) := (fst a =? fst b)%N && frame_leb (snd a) (snd b).

Definition state_le (a b : state) := state_leb a b = true.

Definition local_le a b := local_leb a b = true.
Definition stack_le a b := stack_leb a b = true.

Record frame_le (a b : frame) := {
  stacks_le : Forall2 stack_le (stack a) (stack b);
  locals_le : related_locals local_le Top Top (locals a) (locals b);
  flags_le : this_uninitialised a = true -> this_uninitialised b = true
}.

Lemma stack_le_iff a b : stack_le a b <-> b = Top /\ is_uninitialised a = false \/ refines a b = true.
Proof.
  unfold stack_le, stack_leb. rewrite orb_true_iff, andb_true_iff, !negb_true_iff.
  now destruct b; simpl; intuition.
Qed.

Lemma local_le_iff a b : local_le a b <-> b = Top \/ refines a b = true.
Proof. unfold local_le, local_leb. rewrite orb_true_iff. now destruct b; simpl; intuition. Qed.

Lemma locals_leb_iff b : forall a, locals_leb a b = true <-> related_locals local_le Top Top a b.
Proof.
  induction b as [|bound b IH]; intro a; simpl.
  - split; [|reflexivity]. intros _ n. now rewrite get_nil.
  - rewrite andb_true_iff, IH. split.
    + intros [head tail] [|n]; [now destruct a | rewrite <- get_tl; apply tail].
    + intro all. split; [specialize (all 0); now destruct a|]. intro n. rewrite get_tl. apply (all (S n)).
Qed.

Lemma frame_leb_iff a b : frame_leb a b = true <-> frame_le a b.
Proof.
  assert (stacks : forall a b, pass (map stack_leb a) b = true <-> Forall2 stack_le a b).
  { clear. split; [|induction 1; simpl; auto using andb_true_intro].
    revert b. induction a; intros [|]; simpl; try easy. intros [? ?]%andb_prop. auto. }
  unfold frame_leb. rewrite !andb_true_iff, stacks, locals_leb_iff, implb_true_iff.
  split; [intros [[] ?]; now split | now intros []].
Qed.

Lemma state_le_iff pc a pc' b : state_le (pc, a) (pc', b) <-> pc = pc' /\ frame_le a b.
Proof. unfold state_le, state_leb. simpl. now rewrite andb_true_iff, N.eqb_eq, frame_leb_iff. Qed.

Lemma refines_top a : refines Top a = true -> a = Top.
Proof. now intros [<- | (? & _ & [[=] | (? & [=] & _)])]%refines_cases. Qed.

Lemma refines_uninitialised a b :
  refines a b = true -> is_uninitialised a = true \/ is_uninitialised b = true -> a = b.
Proof. intros [-> | (? & -> & [-> | (? & -> & _)])]%refines_cases; now intros []. Qed.

Lemma stack_le_refl slots : Forall2 stack_le slots slots.
Proof. induction slots; constructor; [apply stack_le_iff; auto using refines_refl | assumption]. Qed.

Lemma stack_le_trans a b c : stack_le a b -> stack_le b c -> stack_le a c.
Proof.
  rewrite !stack_le_iff. intros [[-> ?] | lower] [[-> initialised] | upper]; eauto using refines_trans.
  - apply refines_top in upper. auto.
  - left. split; [reflexivity|]. destruct (is_uninitialised a) eqn:fresh; [|reflexivity].
    apply refines_uninitialised in lower; [congruence | auto].
Qed.

Lemma local_le_trans a b c : local_le a b -> local_le b c -> local_le a c.
Proof. rewrite !local_le_iff. intros [-> | ?] [-> | ?]; eauto using refines_trans, refines_top. Qed.

Lemma state_le_preorder : PreOrder state_le.
Proof.
  split.
  - intros [pc f]. apply state_le_iff. repeat split; [apply stack_le_refl | | easy].
    intro n. apply local_le_iff. auto using refines_refl.
  - intros [? a] [? b] [? c] [-> [lower ? ?]]%state_le_iff [-> [upper ? ?]]%state_le_iff.
    apply state_le_iff. repeat split; [| intro n; eauto using local_le_trans | auto].
    revert upper. generalize (stack c).
    induction lower; inversion_clear 1; constructor; eauto using stack_le_trans.
Qed.
