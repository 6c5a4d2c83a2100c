(** A search may skip a state that is covered by one that it has explored. *)

From Coq Require Import List RelationClasses.
From Bcmc Require Import Ltl System Witness.

Section Covering.
  Context {state : Type} (S : system state) (le : state -> state -> Prop).

  (** What such a search has explored when it ends, in whatever order it has worked. *)
  Record covering_search (explored : state -> Prop) := {
    explores_reachable : forall s, explored s -> reachable (structure S) s;
    covers_start : covered le explored (start S);
    covers_successors :
      forall s t, explored s -> In t (successors (structure S) s) -> covered le explored t
  }.

  Theorem covering_keeps_safe explored :
    PreOrder le -> monotone S le -> covering_search explored ->
    safe S <-> forall s, explored s -> applicable S s = true.
  Proof.
    intros preorder is_monotone [sound starts closed]. split.
    - rewrite safe_iff_reachable. auto.
    - intro applies. apply (well_typing_safe S le preorder is_monotone explored).
      split; [exact starts|]. intros w is_explored.
      specialize (applies w is_explored). specialize (fun t => closed w t is_explored).
      unfold applicable in applies. simpl in closed.
      destruct (step S w); [eauto | discriminate].
  Qed.
End Covering.
