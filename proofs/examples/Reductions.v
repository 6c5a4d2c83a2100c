(** Folding and erasure on a tiny instruction set with two locals.

    Node 0 goes to node 1 in two ways. One stores an int in local 0 and a float in local 1. The other stores
    [other] in local 0 and an int in local 1. Node 1 needs an int in local 0, and never reads local 1. *)

From Coq Require Import List.
From Bcmc Require Import System Slotwise Folding Erasure.
Import ListNotations.

Inductive ty := Integer | Float | Unusable.

Definition storing (first second : ty) : move nat ty :=
  {| target := 1; source j := j; convert j _ := match j with 0 => first | _ => second end |}.

Definition program (other : ty) : slotwise nat ty := {|
  entry_node := 0;
  entry_slots _ := Unusable;
  width _ := 2;
  allows _ := true;
  accepts n i t := match n, i, t with 1, 0, (Float | Unusable) => false | _, _, _ => true end;
  moves n := match n with 0 => [storing Integer Float; storing other Integer] | _ => [] end
|}.

Definition folded (other : ty) : @unions ty :=
  let entry := entry_unions (program other) in
  fun i => moved_unions (storing Integer Float) entry i ++ moved_unions (storing other Integer) entry i.

(** The search stores two states, where the exact structure has three. *)
Inductive explored (other : ty) : nat -> @unions ty -> Prop :=
| at_entry : explored other 0 (entry_unions (program other))
| at_join : explored other 1 (folded other).

Example this_is_a_folding_search other : folding_search (program other) (explored other).
Proof.
  split.
  - intros ? ? []; [constructor|].
    apply built_fold; apply (built_move (program other) 0 _ (storing _ _)); simpl; auto; constructor.
  - eexists. split; [constructor | auto using incl_refl].
  - intros ? ? m [] _; simpl; [intros [<- | [<- | []]] | easy]; exists (folded other);
      (split; [constructor | unfold folded; auto using incl_appl, incl_appr, incl_refl]).
Qed.

Example folding_passes_safe_code : safe (exact (program Integer)).
Proof.
  apply (folding_keeps_safe _ _ (this_is_a_folding_search _)).
  intros ? ? []; (split; [reflexivity|]); intros [|i] t _; simpl; intuition now subst.
Qed.

Example folding_refuses_unsafe_code : ~ unions_pass (program Float) 1 (folded Float).
Proof. intros [_ each]. discriminate (each 0 Float); simpl; auto. Qed.

Definition live (n i : nat) := match n, i with 1, 0 => true | _, _ => false end.

Example this_is_a_liveness other : is_liveness (program other) live.
Proof.
  split.
  - now intros [|[|]] [|] [] [].
  - now intros [|] m j a b; simpl; [intros [<- | [<- | []]]|].
Qed.

Example erasure_passes_safe_code : safe (exact (erased (program Integer) Unusable live)).
Proof. apply erasure_keeps_safe; [apply this_is_a_liveness | exact folding_passes_safe_code]. Qed.

Example erasure_refuses_unsafe_code : ~ safe (exact (erased (program Float) Unusable live)).
Proof. now apply (counterexample_refutes _ [fun _ => true]). Qed.
