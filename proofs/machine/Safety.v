(** Type safety: the Kripke structure of a safe method covers every run of the defensive machine. *)

From Coq Require Import Arith Bool List NArith.
From Bcmc Require Import Ltl System Types Instructions Slots Rules.
From Bcmc Require Import Execution Defensive Conformance Progress Preservation.
Import ListNotations.

Section Safety.
  Variables (M : method) (resolve : member -> N) (self : address).
  Hypothesis is_safe : safe (typing M).

  Local Notation reached := (reachable (structure (typing M))).
  Local Notation abstracts := (abstracts M self).

  Lemma call_is_abstracted s : is_call M self s -> abstracts (entry_frame M) (core s) (progress_of s).
  Proof.
    intros (_ & empty & typed_heap & (arguments & receivers & typed & typed_self & split)%Forall2_app_inv_l).
    pose (w := {| existing := classes_at (memory (core s)); stage := progress_of s; latest _ := 0%N |}).
    exists w. split; [reflexivity|]. split; simpl; try easy; [now rewrite empty | | congruence].
    apply related_all_locals; [exact I|]. rewrite <- (rev_involutive (registers _)), split.
    apply related_rev, Forall2_app.
    - clear split. unfold pushed in *. revert arguments typed.
      induction (rev (parameters M)) as [|t others IH]; simpl; intros arguments typed; [inversion typed; constructor|].
      apply Forall2_app_inv_l in typed as (? & ? & ? & ? & ->). apply Forall2_app; [now apply has_type_conforms | auto].
    - unfold self_demands, this_slots in *. destruct (is_static M); [inversion typed_self; constructor|].
      inversion_clear typed_self as [|? ? ? ? is_self none]. inversion_clear none.
      destruct is_self as (-> & ? & r & ? & ?).
      destruct (constructs_this M); (constructor; [|constructor]); [repeat split; [|exists r] | right; exists self, r]; auto.
  Qed.

  (** The operands and the rest of the frame, as the rule for [i] sees them. *)
  Lemma taking w f s i :
    describes M self w f (values (core s)) (registers (core s)) (memory (core s)) ->
    Forall2 (conforms M self w) (taken M i s) (taken_by M i f)
    /\ describes M self w (left_by M i f) (skipn (arity M i) (values (core s))) (registers (core s)) (memory (core s)).
  Proof.
    intros []. unfold taken, taken_by, left_by. rewrite length_operands.
    split; [now apply related_firstn | split; simpl; auto using related_skipn].
  Qed.

  Lemma run_is_covered start events s :
    runs M resolve self start events s ->
    exists f, reached (counter (core s), f) /\ abstracts f (core s) (progress_of s).
  Proof.
    induction 1 as [call | events s e s' _ (f & is_reached & w & same & described) [i next m _ at_i law executes]].
    - exists (entry_frame M). split; [rewrite (proj1 call); constructor | now apply call_is_abstracted].
    - destruct (safe_steps _ _ is_safe is_reached) as [states steps].
      pose proof (fun t => reachable_step _ _ _ t is_reached steps) as follows.
      unfold execute in executes. simpl in steps. rewrite at_i in steps, executes.
      destruct (_ <=? _); [|discriminate].
      apply apply_rule_inversion in steps as (passes & holds & _ & _ & ->).
      apply (taking _ _ _ i) in described as [typed described]. destruct e as [results target after | exception target after].
      + eapply completing in executes as [? ?]; try eassumption. eexists. split; [|eassumption].
        apply follows, in_or_app. left. apply in_map_iff. eauto.
      + injection executes as <-. eapply throwing in law as (h & ? & -> & ?); try eassumption.
        eexists. split; [|eassumption]. apply follows, in_or_app. right. apply in_map_iff. now exists h.
  Qed.

  Theorem no_type_error start events s : runs M resolve self start events s -> passes_checks M self s.
  Proof.
    intros (f & is_reached & w & same & described)%run_is_covered.
    destruct (safe_steps _ _ is_safe is_reached) as [states steps]. simpl in steps. unfold passes_checks.
    destruct (code M (counter (core s))) as [[i next]|]; [|discriminate]. exists i, next.
    destruct (Nat.leb_spec (length (stack f)) (max_stack M)) as [bounded|]; [|discriminate].
    apply apply_rule_inversion in steps as (passes & holds & _).
    rewrite (related_length _ _ _ (typed_stack _ _ _ _ _ _ _ described)), (same_objects _ _ _ _ _ _ _ described), <- same.
    apply (taking _ _ _ i) in described as [typed [_ _ typed_locals _ finished]]. repeat split.
    - exact bounded.
    - eapply pass_meets; eauto using ensures_operands.
    - eapply condition_meets; eauto. intros constructs flag.
      now destruct (finished constructs flag) as [| (? & ? & [= <-] & _ & ? & _)].
  Qed.
End Safety.
