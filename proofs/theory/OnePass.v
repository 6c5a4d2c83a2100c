(** Checking a witness in one pass, for any instruction set.

    A witness lists states only at some instructions, usually the joins. From each listed state the
    checker follows the code, until it comes to an instruction that has listed states. One of those
    must cover the state that arrives. *)

From Coq Require Import Bool FMapPositive List PArith RelationClasses.
From Bcmc Require Import System Witness.
Import ListNotations.

Section OnePass.
  Context {state : Type} (S : system state).
  Variable leb : state -> state -> bool.
  (** The instruction of a state. It only serves to find the listed states quickly. *)
  Variable key : state -> positive.

  Definition index := PositiveMap.t (list state).

  Definition listed (states : index) (s : state) :=
    match PositiveMap.find (key s) states with Some found => found | None => [] end.

  Definition index_of (witness : list state) : index :=
    fold_left (fun states w => PositiveMap.add (key w) (w :: listed states w) states)
      witness (PositiveMap.empty _).

  Definition arrives (follow : state -> bool) (states : index) (s : state) :=
    match listed states s with
    | [] => follow s
    | bounds => existsb (leb s) bounds
    end.

  (** [fuel] bounds the length of a path without listed states. *)
  Fixpoint follows (states : index) (fuel : nat) (s : state) : bool :=
    match fuel, step S s with
    | Datatypes.S fuel, Some next => forallb (arrives (follows states fuel) states) next
    | _, _ => false
    end.

  Definition check_witness (fuel : nat) (witness : list state) :=
    let states := index_of witness in
    arrives (follows states fuel) states (start S)
    && forallb (fun site => forallb (follows states fuel) (snd site)) (PositiveMap.elements states).

  Let le a b := leb a b = true.

  Theorem check_witness_sound fuel witness :
    PreOrder le -> monotone S le -> check_witness fuel witness = true -> safe S.
  Proof.
    intros preorder is_monotone [starts sites]%andb_prop. set (states := index_of witness) in *.
    pose (followed s := exists fuel, follows states fuel s = true).
    assert (arrival : forall left s, arrives (follows states left) states s = true -> covered le followed s).
    { intros left s. unfold arrives. destruct (listed states s) as [|first others] eqn:bounds.
      - exists s. split; [now exists left | reflexivity].
      - intros (w & member & below)%existsb_exists. exists w. split; [exists fuel | exact below].
        unfold listed in bounds. destruct (PositiveMap.find (key s) states) eqn:found; [subst | discriminate].
        rewrite forallb_forall in sites. apply PositiveMap.elements_correct, sites in found.
        rewrite forallb_forall in found. auto. }
    apply (well_typing_safe S le preorder is_monotone followed). split; [eauto|].
    intros w [[|left] passes]; [discriminate|]. simpl in passes.
    destruct (step S w) as [next|]; [|discriminate]. rewrite forallb_forall in passes. eauto.
  Qed.
End OnePass.
