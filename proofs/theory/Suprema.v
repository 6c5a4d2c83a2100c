(** The paper's Theorem 1: if [G app] holds and each instruction has one stack height, then the
    suprema of the reachable frames are a well-typing. The names are those of the paper. *)

From Coq Require Import Arith Bool List RelationClasses.
From Bcmc Require Import Ltl Finite.
Import ListNotations.

(** The paper's form of a method. Where control goes does not depend on the frame. *)
Record bytecode (frame : Type) := {
  entry : frame;
  app : nat -> frame -> bool;
  exec : nat -> frame -> frame;
  succs : nat -> list nat
}.
Arguments entry {frame}.
Arguments app {frame}.
Arguments exec {frame}.
Arguments succs {frame}.

(** The paper's Lemma 3. Frames of different heights have only the error as their supremum, so
    nothing is asked of [sup] there. *)
Record semilattice (frame : Type) := {
  height : frame -> nat;
  le : frame -> frame -> Prop;
  sup : frame -> frame -> frame;
  le_preorder : PreOrder le;
  le_height : forall a b, le a b -> height a = height b;
  sup_upper : forall a b, height a = height b -> le a (sup a b) /\ le b (sup a b);
  sup_least : forall a b c, le a c -> le b c -> le (sup a b) c
}.
Arguments height {frame}.
Arguments le {frame}.
Arguments sup {frame}.

Section Suprema.
  Context {frame : Type} (L : semilattice frame) (B : bytecode frame).
  Local Existing Instance le_preorder.

  (** The paper's Lemma 4. The real JVM breaks it, for example with [arraylength]. *)
  Definition semi_homomorphism :=
    forall pc a b, height L a = height L b -> app B pc a = true -> app B pc b = true ->
    app B pc (sup L a b) = true
    /\ (height L (exec B pc a) = height L (exec B pc b) ->
        le L (exec B pc (sup L a b)) (sup L (exec B pc a) (exec B pc b))).

  Definition abs_method : kripke (nat * frame) := {|
    initial := (0, entry B);
    successors '(pc, f) := map (fun next => (next, exec B pc f)) (succs B pc)
  |}.

  Definition spc_method (heights : nat -> nat) : nat * frame -> bool :=
    fun '(pc, f) => (height L f =? heights pc) && app B pc f.

  Definition bcm_method := exists heights, satisfies abs_method (Globally (Atom (spc_method heights))).

  (** A method type has a frame for each instruction, or [None] for dead code. *)
  Definition below (f : frame) (bound : option frame) := exists g, bound = Some g /\ le L f g.

  Definition wt_method (phi : nat -> option frame) :=
    below (entry B) (phi 0)
    /\ forall pc f, phi pc = Some f ->
       app B pc f = true /\ forall next, In next (succs B pc) -> below (exec B pc f) (phi next).

  Definition frames_at (states : list (nat * frame)) (pc : nat) :=
    map snd (filter (fun s => fst s =? pc) states).

  Definition supremum (frames : list frame) :=
    match frames with
    | [] => None
    | first :: others => Some (fold_right (sup L) first others)
    end.

  Definition suprema states pc := supremum (frames_at states pc).

  Lemma in_frames_at states pc f : In f (frames_at states pc) <-> In (pc, f) states.
  Proof.
    unfold frames_at. rewrite in_map_iff. split.
    - intros ([at_ g] & <- & [? <-%Nat.eqb_eq]%filter_In). assumption.
    - exists (pc, f). rewrite filter_In. simpl. now rewrite Nat.eqb_refl.
  Qed.

  Lemma supremum_keeps (P : frame -> Prop) frames f :
    (forall a b, P a -> P b -> P (sup L a b)) -> (forall a, In a frames -> P a) ->
    supremum frames = Some f -> P f.
  Proof.
    destruct frames as [|first others]; [discriminate|]. intros closed each [= <-].
    induction others as [|a others IH]; simpl in *; [auto|]. apply closed; [auto|].
    apply IH. intuition.
  Qed.

  Lemma sup_height a b : height L a = height L b -> height L (sup L a b) = height L a.
  Proof. intro same. symmetry. now apply le_height, sup_upper. Qed.

  Lemma supremum_upper h frames f :
    (forall a, In a frames -> height L a = h) -> In f frames -> below f (supremum frames).
  Proof.
    destruct frames as [|first others]; [easy|]. intros heights member.
    exists (fold_right (sup L) first others). split; [reflexivity|].
    revert f member. induction others as [|a others IH]; simpl in *; intros f member.
    - destruct member as [<- | []]. reflexivity.
    - assert (bound : forall g, first = g \/ In g others -> le L g (fold_right (sup L) first others))
        by (apply IH; intuition).
      destruct (sup_upper _ L a (fold_right (sup L) first others)) as [left right].
      { rewrite <- (le_height _ L _ _ (bound first (or_introl eq_refl))), !heights; auto. }
      destruct member as [? | [<- | ?]]; [| exact left |]; etransitivity; eauto.
  Qed.

  Lemma suprema_well_typing states :
    semi_homomorphism -> lists_reachable abs_method states -> bcm_method -> wt_method (suprema states).
  Proof.
    intros lemma_4 lists [heights checked]. rewrite globally_iff_reachable in checked.
    assert (spc : forall pc f, reachable abs_method (pc, f) -> height L f = heights pc /\ app B pc f = true).
    { intros pc f [?%Nat.eqb_eq ?]%checked%andb_prop. auto. }
    assert (upper : forall pc f, reachable abs_method (pc, f) -> below f (suprema states pc)).
    { intros pc f reached. apply (supremum_upper (heights pc)).
      - intros a ?%in_frames_at%lists%spc. easy.
      - now apply in_frames_at, lists. }
    split; [apply upper; constructor|]. intros pc f is_supremum.
    pose (good f := height L f = heights pc /\ app B pc f = true
      /\ forall next, In next (succs B pc) -> below (exec B pc f) (suprema states next)).
    enough (good f) as (_ & ? & ?) by auto.
    revert is_supremum. apply supremum_keeps.
    - intros a b (height_a & app_a & after_a) (height_b & app_b & after_b).
      destruct (lemma_4 pc a b) as [app_sup exec_sup]; [congruence | assumption.. |].
      repeat split; [rewrite sup_height; congruence | exact app_sup |].
      intros next follows.
      destruct (after_a next follows) as (g & is_g & a_g), (after_b next follows) as (g' & is_g' & b_g).
      replace g' with g in b_g by congruence. exists g. split; [assumption|].
      rewrite exec_sup; [now apply sup_least|]. now rewrite (le_height _ _ _ _ a_g), (le_height _ _ _ _ b_g).
    - intros a reached%in_frames_at%lists. destruct (spc pc a reached). repeat split; [assumption.. |].
      intros next follows. apply upper, (reachable_successor _ _ _ reached), in_map_iff. eauto.
  Qed.

  Theorem theorem_1 :
    semi_homomorphism -> finite abs_method -> bcm_method ->
    exists states, lists_reachable abs_method states /\ wt_method (suprema states).
  Proof. intros lemma_4 [states lists]%reachable_list checked. eauto using suprema_well_typing. Qed.
End Suprema.
