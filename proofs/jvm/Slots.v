(** Lists of slots, whether they hold types or values. Locals past the end of the list are [unset]. *)

From Coq Require Import Arith List.
From Bcmc Require Import Instructions.
Import ListNotations.

Section Locals.
  Context {slot : Type} (unset : slot).

  Definition get (n : nat) (locals : list slot) := nth n locals unset.

  Fixpoint set (n : nat) (x : slot) (locals : list slot) :=
    match n with
    | 0 => x :: tl locals
    | S n => hd unset locals :: set n x (tl locals)
    end.

  (** The [size] locals from [n] on, in the order in which they lie on the stack. *)
  Fixpoint read (n size : nat) (locals : list slot) :=
    match size with
    | 0 => []
    | S size => get (n + size) locals :: read n size locals
    end.

  Fixpoint write (n : nat) (slots locals : list slot) :=
    match slots with
    | [] => locals
    | x :: under => set (n + length under) x (write n under locals)
    end.

  Lemma get_nil m : get m [] = unset.
  Proof. now destruct m. Qed.

  Lemma get_tl m locals : get m (tl locals) = get (S m) locals.
  Proof. destruct locals; [apply get_nil | reflexivity]. Qed.

  Lemma get_set n x : forall m locals, get m (set n x locals) = if m =? n then x else get m locals.
  Proof.
    induction n as [|n IH]; intros [|m] locals; simpl.
    - reflexivity.
    - apply get_tl.
    - now destruct locals.
    - rewrite <- (get_tl m locals). apply IH.
  Qed.

  Lemma get_map f m locals : f unset = unset -> get m (map f locals) = f (get m locals).
  Proof. intro keeps. unfold get. rewrite <- keeps at 1. apply map_nth. Qed.
End Locals.

(** Two lists whose slots are related one by one stay so, under each operation on them. *)
Section Related.
  Context {A B : Type} (R : A -> B -> Prop).

  Lemma related_length a b : Forall2 R a b -> length a = length b.
  Proof. induction 1; simpl; congruence. Qed.

  Lemma related_firstn n : forall a b, Forall2 R a b -> Forall2 R (firstn n a) (firstn n b).
  Proof. induction n; destruct 1; simpl; auto. Qed.

  Lemma related_skipn n : forall a b, Forall2 R a b -> Forall2 R (skipn n a) (skipn n b).
  Proof. induction n; destruct 1; simpl; auto. Qed.

  Lemma related_rev a b : Forall2 R a b -> Forall2 R (rev a) (rev b).
  Proof. induction 1; simpl; auto using Forall2_app. Qed.

  Lemma related_repeat x y n : R x y -> Forall2 R (repeat x n) (repeat y n).
  Proof. induction n; simpl; auto. Qed.

  Lemma related_maps {C} (f : C -> A) (g : C -> B) l :
    (forall x, R (f x) (g x)) -> Forall2 R (map f l) (map g l).
  Proof. induction l; simpl; auto. Qed.

  Lemma related_pushed {C} (f : C -> list A) (g : C -> list B) l :
    (forall x, Forall2 R (f x) (g x)) -> Forall2 R (pushed f l) (pushed g l).
  Proof. unfold pushed. induction (rev l); simpl; auto using Forall2_app. Qed.

  Lemma related_rearrange how n a b :
    Forall2 R a b ->
    Forall2 R (rearrange how (firstn n a) (skipn n a)) (rearrange how (firstn n b) (skipn n b)).
  Proof. destruct how; simpl; auto 6 using Forall2_app, related_firstn, related_skipn. Qed.

  Context (unset_a : A) (unset_b : B).

  Definition related_locals a b := forall n, R (get unset_a n a) (get unset_b n b).

  Lemma related_all_locals a b : R unset_a unset_b -> Forall2 R a b -> related_locals a b.
  Proof. intro. induction 1; intros [|n]; simpl; auto. Qed.

  Lemma related_read n size a b :
    related_locals a b -> Forall2 R (read unset_a n size a) (read unset_b n size b).
  Proof. intro. induction size; simpl; auto. Qed.

  Lemma related_write n xs ys a b :
    Forall2 R xs ys -> related_locals a b ->
    related_locals (write unset_a n xs a) (write unset_b n ys b).
  Proof.
    intros slots locals. induction slots as [|x y xs ys ? under IH]; [exact locals|]. intro m. simpl.
    rewrite !get_set, (related_length _ _ under). now destruct (m =? _).
  Qed.
End Related.

Lemma related_weaken {A B} (R R' : A -> B -> Prop) a b :
  (forall x y, R x y -> R' x y) -> Forall2 R a b -> Forall2 R' a b.
Proof. induction 2; auto. Qed.

Lemma related_map_right {A B} (R R' : A -> B -> Prop) f a b :
  (forall x y, R x y -> R' x (f y)) -> Forall2 R a b -> Forall2 R' a (map f b).
Proof. induction 2; simpl; auto. Qed.
