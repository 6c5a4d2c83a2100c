(** A method of any instruction set, as its typing rules see it. *)

From Coq Require Import List.
From Bcmc Require Import Ltl.
Import ListNotations.

(** A state is an instruction together with a frame. [step] gives the states that can come next, or
    [None] if the instruction is not applicable. *)
Record system (state : Type) := {
  start : state;
  step : state -> option (list state)
}.
Arguments start {state}.
Arguments step {state}.

Section System.
  Context {state : Type} (S : system state).

  Definition applicable (s : state) := if step S s then true else false.

  Definition structure : kripke state := {|
    initial := start S;
    successors s := match step S s with Some next => next | None => [] end
  |}.

  (** The formula [G app] is true of the method. *)
  Definition safe := satisfies structure (Globally (Atom applicable)).

  Theorem safe_iff_reachable : safe <-> forall s, reachable structure s -> applicable s = true.
  Proof. apply globally_iff_reachable. Qed.

  Lemma reachable_step s next t :
    reachable structure s -> step S s = Some next -> In t next -> reachable structure t.
  Proof. intros reached steps ?. apply (reachable_successor _ s); simpl; now rewrite ?steps. Qed.

  Lemma safe_steps s : safe -> reachable structure s -> exists next, step S s = Some next.
  Proof.
    rewrite safe_iff_reachable. unfold applicable. intros is_safe applies%is_safe.
    destruct (step S s); [eauto | discriminate].
  Qed.

  Lemma safe_by_invariant (invariant : state -> Prop) :
    invariant (start S) ->
    (forall s, invariant s -> exists next, step S s = Some next /\ forall t, In t next -> invariant t) ->
    safe.
  Proof.
    intros starts keeps. apply safe_iff_reachable. intros s reached.
    assert (invariant s) as (next & steps & _)%keeps; [| unfold applicable; now rewrite steps].
    induction reached as [|s t _ (next & steps & kept)%keeps moves]; [exact starts|].
    simpl in moves. rewrite steps in moves. auto.
  Qed.

  (** Whether a path from [s] ends where the instruction is not applicable. Each element of [path] says
      which successors to try next. *)
  Fixpoint leads_to_fault (path : list (state -> bool)) (s : state) : bool :=
    match step S s, path with
    | None, _ => true
    | Some _, [] => false
    | Some next, is_chosen :: path => existsb (fun t => if is_chosen t then leads_to_fault path t else false) next
    end.

  Theorem counterexample_refutes path : leads_to_fault path (start S) = true -> ~ safe.
  Proof.
    intros fails is_safe. assert (reached : reachable structure (start S)) by constructor.
    revert fails reached. generalize (start S).
    induction path as [|is_chosen path IH]; intros s fails reached;
      destruct (safe_steps s is_safe reached) as [next steps]; simpl in fails; rewrite steps in fails.
    - discriminate.
    - apply existsb_exists in fails as (t & ? & fails).
      destruct (is_chosen t); [eauto using reachable_step | discriminate].
  Qed.
End System.
