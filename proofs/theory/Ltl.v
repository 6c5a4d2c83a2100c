(** Kripke structures and linear temporal logic, as in section 4 of Basin, Friedrich and Gawkowski,
    "Verified Bytecode Model Checkers". *)

From Coq Require Import Arith Lia List.
Import ListNotations.

Record kripke (state : Type) := {
  initial : state;
  successors : state -> list state
}.
Arguments initial {state}.
Arguments successors {state}.

Inductive formula (state : Type) :=
| Truth
| Atom (p : state -> bool)
| Not (f : formula state)
| And (f g : formula state)
| Next (f : formula state)
| Until (f g : formula state).
Arguments Truth {state}.
Arguments Atom {state}.
Arguments Not {state}.
Arguments And {state}.
Arguments Next {state}.
Arguments Until {state}.

Section Ltl.
  Context {state : Type}.

  Definition Eventually (f : formula state) := Until Truth f.
  Definition Globally (f : formula state) := Not (Eventually (Not f)).

  Definition suffix (trace : nat -> state) (i : nat) := fun j => trace (i + j).

  Fixpoint holds (trace : nat -> state) (f : formula state) : Prop :=
    match f with
    | Truth => True
    | Atom p => p (trace 0) = true
    | Not f => ~ holds trace f
    | And f g => holds trace f /\ holds trace g
    | Next f => holds (suffix trace 1) f
    | Until f g =>
        exists j, holds (suffix trace j) g /\ forall i, i < j -> holds (suffix trace i) f
    end.

  Variable K : kripke state.

  (** A state without successors loops on itself. Otherwise it would lie on no endless trace, and no
      formula could see it. *)
  Definition edge (s t : state) := In t (successors K s) \/ successors K s = [] /\ t = s.

  Definition is_trace (trace : nat -> state) :=
    trace 0 = initial K /\ forall i, edge (trace i) (trace (S i)).

  Definition satisfies (f : formula state) := forall trace, is_trace trace -> holds trace f.

  Inductive reachable : state -> Prop :=
  | reachable_initial : reachable (initial K)
  | reachable_successor s t : reachable s -> In t (successors K s) -> reachable t.

  Lemma traces_are_reachable trace i : is_trace trace -> reachable (trace i).
  Proof.
    intros [starts continues]. induction i as [|i IH].
    - rewrite starts. constructor.
    - destruct (continues i) as [moves | [_ ->]]; eauto using reachable.
  Qed.

  (** The trace that always takes the first successor. *)
  Fixpoint onwards (s : state) (i : nat) : state :=
    match i with
    | 0 => s
    | S i => hd (onwards s i) (successors K (onwards s i))
    end.

  Lemma onwards_edge s i : edge (onwards s i) (onwards s (S i)).
  Proof. unfold edge. simpl. destruct (successors K (onwards s i)); simpl; auto. Qed.

  Lemma reachable_on_trace s : reachable s -> exists trace i, is_trace trace /\ trace i = s.
  Proof.
    induction 1 as [|s t _ (trace & i & [starts continues] & <-) moves].
    - exists (onwards (initial K)), 0. repeat split. apply onwards_edge.
    - exists (fun j => if j <=? i then trace j else onwards t (j - S i)), (S i). repeat split.
      + exact starts.
      + intro j. destruct (Nat.leb_spec j i), (Nat.leb_spec (S j) i); try lia.
        * apply continues.
        * replace j with i by lia. rewrite Nat.sub_diag. now left.
        * replace (S j - S i) with (S (j - S i)) by lia. apply onwards_edge.
      + rewrite Nat.sub_diag. destruct (Nat.leb_spec (S i) i); [lia | reflexivity].
  Qed.

  Theorem globally_iff_reachable p :
    satisfies (Globally (Atom p)) <-> forall s, reachable s -> p s = true.
  Proof.
    split.
    - intros always s (trace & i & is_path & <-)%reachable_on_trace.
      destruct (p (trace i)) eqn:value; [reflexivity|].
      destruct (always trace is_path). exists i. simpl. unfold suffix.
      rewrite Nat.add_0_r, value. easy.
    - intros everywhere trace is_path (j & fails & _).
      apply fails, everywhere, (traces_are_reachable trace), is_path.
  Qed.
End Ltl.
