(** Theorem 1 on a tiny instruction set, whose frame is the height of a stack and one local.

    The code branches at 0. One path stores an int at 1, and the other stores [other] at 2. They meet at 3,
    which loads an int, and 4 returns. *)

From Coq Require Import Arith List.
From Bcmc Require Import Ltl Finite Suprema.
Import ListNotations.

Inductive ty := Integer | Pointer | Err.
Definition frame : Type := nat * ty.

Definition ty_sup a b := match a, b with Integer, Integer => Integer | Pointer, Pointer => Pointer | _, _ => Err end.

Definition frames : semilattice frame.
Proof.
  refine {|
    height := fst;
    le a b := fst a = fst b /\ ty_sup (snd a) (snd b) = snd b;
    sup a b := (fst a, ty_sup (snd a) (snd b))
  |}.
  - split; [now intros [? []] | intros [? []] [? []] [? []]; simpl; intuition congruence].
  - tauto.
  - now intros [? []] [? []].
  - now intros [? []] [? []] [? []].
Defined.

Definition program (other : ty) : bytecode frame := {|
  entry := (0, Err);
  app pc f := match pc, snd f with 3, (Pointer | Err) => false | _, _ => true end;
  exec pc f := match pc with 1 => (fst f, Integer) | 2 => (fst f, other) | 3 => (S (fst f), snd f) | _ => f end;
  succs pc := match pc with 0 => [1; 2] | 1 | 2 => [3] | _ => [4] end
|}.

Example lemma_4_holds other : semi_homomorphism frames (program other).
Proof. intros [|[|[|[|pc]]]] [h []] [h' []]; simpl; try easy; now destruct other. Qed.

Definition states := [(0, (0, Err)); (1, (0, Err)); (2, (0, Err)); (3, (0, Integer)); (4, (1, Integer))].

Lemma has_all_states s : reachable (abs_method (program Integer)) s -> In s states.
Proof.
  induction 1 as [|s t _ listed moves]; [now left|]. simpl in listed.
  intuition subst; simpl in *; tauto.
Qed.

Example the_premises_can_be_met :
  semi_homomorphism frames (program Integer) /\ finite (abs_method (program Integer))
  /\ bcm_method frames (program Integer).
Proof.
  split; [apply lemma_4_holds | split].
  - split; [constructor; repeat decide equality | exists states; exact has_all_states].
  - exists (fun pc => if pc =? 4 then 1 else 0). apply globally_iff_reachable.
    intros s listed%has_all_states. simpl in listed. intuition now subst.
Qed.

Example unsafe_code_is_refused : ~ bcm_method frames (program Pointer).
Proof.
  intros [heights checked]. rewrite globally_iff_reachable in checked.
  assert (fault : reachable (abs_method (program Pointer)) (3, (0, Pointer))).
  { apply (reachable_successor _ (2, (0, Err))); [|now left].
    apply (reachable_successor _ (0, (0, Err))); [constructor | simpl; auto]. }
  now apply checked, andb_prop in fault.
Qed.
