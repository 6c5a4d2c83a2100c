(** Facts about the order on types. *)

From Coq Require Import Bool List.
From Bcmc Require Import Types.
Import ListNotations.

Lemma same_class_iff a b : same_class a b = true <-> a = b.
Proof. unfold same_class. now destruct class_eq_dec. Qed.

Lemma same_primitive_iff a b : same_primitive a b = true <-> a = b.
Proof. unfold same_primitive. now destruct primitive_eq_dec. Qed.

Lemma same_type_iff a b : same_type a b = true <-> a = b.
Proof. unfold same_type. now destruct type_eq_dec. Qed.

Lemma same_type_refl a : same_type a a = true.
Proof. now apply same_type_iff. Qed.

Lemma subclass_iff a b : subclass a b = true <-> exists between, a = between ++ b.
Proof.
  induction a as [|n super IH]; simpl; rewrite orb_true_iff, same_class_iff.
  - split; [intros [<- | [=]]; now exists [] | intros [[|] ?]; [auto | discriminate]].
  - rewrite IH. split.
    + intros [<- | [between ->]]; [now exists [] | now exists (n :: between)].
    + intros [[|m between] same]; [auto | injection same; eauto].
Qed.

Lemma subclass_refl a : subclass a a = true.
Proof. apply subclass_iff. now exists []. Qed.

Lemma subclass_object a : subclass a object = true.
Proof. apply subclass_iff. exists a. now rewrite app_nil_r. Qed.

Lemma subclass_trans a b c : subclass a b = true -> subclass b c = true -> subclass a c = true.
Proof. rewrite !subclass_iff. intros [x ->] [y ->]. exists (x ++ y). apply app_assoc. Qed.

Lemma below_refl r : below r r = true.
Proof. induction r; simpl; auto using subclass_refl. now apply same_primitive_iff. Qed.

Lemma below_trans r : forall s t, below r s = true -> below s t = true -> below r t = true.
Proof.
  induction r; intros [] []; simpl; try easy; eauto using subclass_trans.
  rewrite !same_primitive_iff. congruence.
Qed.

(** Assignability is not transitive, but what is below an assignable type is assignable. *)
Lemma below_assignable H r :
  forall s t, below r s = true -> assignable H s t = true -> assignable H r t = true.
Proof.
  induction r; intros [] []; simpl; try easy; eauto.
  - rewrite !orb_true_iff. intuition eauto using subclass_trans.
  - unfold is_interface. intros _ [-> | ->%same_class_iff]%orb_prop; [reflexivity|].
    now rewrite subclass_object, orb_true_r.
  - rewrite !same_primitive_iff. congruence.
Qed.

Lemma refines_cases a b :
  refines a b = true <->
  a = b \/ exists s, b = Instance s /\ (a = Null \/ exists r, a = Instance r /\ below r s = true).
Proof.
  split.
  - destruct a, b; unfold refines; rewrite ?same_type_iff; eauto 8.
  - intros [<- | (s & -> & [-> | (r & -> & ?)])]; [|easy..].
    destruct a; unfold refines; auto using same_type_refl, below_refl.
Qed.

Lemma refines_refl a : refines a a = true.
Proof. apply refines_cases. auto. Qed.

Lemma refines_trans a b c : refines a b = true -> refines b c = true -> refines a c = true.
Proof.
  intros [-> | (s & -> & lower)]%refines_cases; [easy|].
  intros [<- | (t & -> & [[=] | (? & [= <-] & ?)])]%refines_cases;
    destruct lower as [-> | (r & -> & ?)]; simpl; eauto using below_trans.
Qed.
