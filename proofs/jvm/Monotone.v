(** The typing rules are monotone. *)

From Coq Require Import Arith Bool List.
From Bcmc Require Import System Witness Types Order Instructions Slots Protected Rules Frames.
Import ListNotations.

Definition refine a b := refines a b = true.

(** Every test of the rules is of this kind. *)
Definition is_downward_closed (t : test) :=
  t Top = false /\ forall a b, refine a b -> t b = true -> t a = true.

(** Leaves the two cases in which a type refines another type: [Null], and a lower instance. *)
Ltac by_refinement :=
  split; [try reflexivity |
    let r := fresh "r" in let s := fresh "s" in let lower := fresh "lower" in
    intros ? ? [-> | (s & -> & [-> | (r & -> & lower)])]%refines_cases; try easy].

Lemma closed_and t u :
  is_downward_closed t -> (forall a b, refine a b -> u b = true -> u a = true) ->
  is_downward_closed (fun x => t x && u x).
Proof. intros [top ?] ?. split; [now rewrite top|]. intros a b. rewrite !andb_true_iff. intuition eauto. Qed.

Lemma closed_number n : is_downward_closed (is_number n).
Proof. by_refinement. Qed.

Lemma closed_usable : is_downward_closed is_usable.
Proof. by_refinement. Qed.

Lemma closed_reference : is_downward_closed is_reference.
Proof. by_refinement. Qed.

Lemma closed_return_address : is_downward_closed is_return_address.
Proof. by_refinement. Qed.

Lemma closed_storable : is_downward_closed is_storable.
Proof. by_refinement. Qed.

Lemma closed_array : is_downward_closed is_array.
Proof. by_refinement. now destruct r, s. Qed.

Lemma closed_array_of k : is_downward_closed (is_array_of k).
Proof.
  destruct k; by_refinement; destruct r, s; try easy. now apply same_primitive_iff in lower as ->.
Qed.

Section Monotone.
  Variable M : method.

  Lemma closed_instance target : is_downward_closed (is_instance M target).
  Proof. by_refinement. simpl. now apply below_assignable. Qed.

  Lemma closed_this_class : is_downward_closed (is_of_this_class M).
  Proof.
    apply closed_and; [apply closed_instance|]. intros a b lower.
    destruct (refines (Instance (Class object)) a) eqn:is_above; [|now rewrite andb_false_r].
    now rewrite (refines_trans _ _ _ is_above lower).
  Qed.

  Lemma closed_receiver m : is_downward_closed (is_receiver M m).
  Proof.
    apply closed_and; [apply closed_instance|]. intros a b lower.
    rewrite !orb_true_iff, !andb_true_iff. destruct closed_array, closed_this_class. intuition eauto.
  Qed.

  Lemma closed_holder m : is_downward_closed (is_holder M m).
  Proof.
    destruct (closed_receiver m) as [top closed]. unfold is_holder. split; [rewrite top; apply andb_false_r|].
    intros a b lower. rewrite !orb_true_iff, !andb_true_iff, !same_type_iff.
    intros [? | [? ->]]; [eauto|]. apply refines_uninitialised in lower; auto.
  Qed.

  Lemma closed_special_receiver m : is_downward_closed (is_special_receiver M m).
  Proof. apply closed_and; [apply closed_instance | easy]. Qed.

  Lemma closed_constructible c constructor : is_downward_closed (is_constructible M c constructor).
  Proof. by_refinement. Qed.

  Local Hint Resolve closed_number closed_usable closed_reference closed_return_address closed_storable
    closed_array closed_array_of closed_instance closed_receiver closed_holder closed_special_receiver
    closed_constructible : core.

  Lemma closed_numbers p : Forall is_downward_closed (number_tests p).
  Proof. apply Forall_map, Forall_forall. auto. Qed.

  Lemma closed_kind k : Forall is_downward_closed (kind_tests k).
  Proof. destruct k; simpl; auto using closed_numbers. Qed.

  Lemma closed_value t : Forall is_downward_closed (value_tests M t).
  Proof. destruct t; simpl; auto using closed_numbers. Qed.

  Lemma closed_pushed {A} (tests : A -> list test) values :
    (forall x, Forall is_downward_closed (tests x)) -> Forall is_downward_closed (pushed tests values).
  Proof. intro. apply Forall_flat_map, Forall_forall. auto. Qed.

  Lemma closed_repeat t n : is_downward_closed t -> Forall is_downward_closed (repeat t n).
  Proof. induction n; simpl; auto. Qed.

  Lemma closed_operands i : Forall is_downward_closed (operands M i).
  Proof.
    destruct i; simpl; try destruct k; try destruct how; try destruct (result M); simpl;
      rewrite ?Forall_app;
      auto 6 using closed_pushed, closed_repeat, closed_numbers, closed_kind, closed_value.
  Qed.

  (** Slots that pass tests are usable, so what is below them refines them, and passes too. *)
  Lemma pass_below tests a b :
    Forall is_downward_closed tests -> Forall2 local_le a b -> pass tests b = true ->
    pass tests a = true /\ Forall2 refine a b.
  Proof.
    intros closed lower. revert tests closed.
    induction lower as [|x y a b [-> | ?]%local_le_iff _ IH]; destruct 1 as [|t tests [top down] closed];
      simpl; try easy.
    - now rewrite top.
    - rewrite !andb_true_iff. intros [? []%(IH _ closed)]. eauto.
  Qed.

  Lemma stack_le_local a b : stack_le a b -> local_le a b.
  Proof. rewrite stack_le_iff, local_le_iff. tauto. Qed.

  Lemma refine_stack a b : Forall2 refine a b -> Forall2 stack_le a b.
  Proof. apply related_weaken. intros. apply stack_le_iff. auto. Qed.

  Lemma refine_locals a b : Forall2 refine a b -> Forall2 local_le a b.
  Proof. apply related_weaken. intros. apply local_le_iff. auto. Qed.

  Lemma whole_refine a b : Forall2 refine a b -> whole a = whole b.
  Proof.
    (* [whole] looks two slots ahead, so the induction carries the claim for a longer list too. *)
    intro lower. enough (whole a = whole b /\ whole (Number High_slot :: a) = whole (Number High_slot :: b))
      by tauto.
    induction lower as [|x y a b [-> | (s & -> & [-> | (r & -> & _)])]%refines_cases _ [? ?]]; try easy.
    now destruct y as [|[]| | | | |].
  Qed.

  Lemma receiver_refine a b : Forall2 refine a b -> refine (receiver a) (receiver b).
  Proof. unfold receiver. now intros []%related_rev. Qed.

  Lemma replace_refine old new a b :
    is_uninitialised old = true -> refine a b -> refine (replace old new a) (replace old new b).
  Proof.
    intros fresh lower. unfold replace, same_type.
    destruct (type_eq_dec a old) as [-> | ?], (type_eq_dec b old) as [-> | ?];
      try (apply refines_uninitialised in lower; [congruence | auto]); [apply refines_refl | assumption].
  Qed.

  Lemma replace_top old new : is_uninitialised old = true -> replace old new Top = Top.
  Proof. now destruct old. Qed.

  Lemma replace_locals old new a b :
    is_uninitialised old = true -> related_locals local_le Top Top a b ->
    related_locals local_le Top Top (map (replace old new) a) (map (replace old new) b).
  Proof.
    intros fresh lower n. rewrite !get_map by now apply replace_top. apply local_le_iff.
    specialize (lower n). apply local_le_iff in lower as [-> | ?];
      [left; now apply replace_top | right; now apply replace_refine].
  Qed.

  Lemma replace_stack old new a b :
    is_uninitialised old = true -> Forall2 stack_le a b ->
    Forall2 stack_le (map (replace old new) a) (map (replace old new) b).
  Proof.
    intro fresh. induction 1 as [|x y a b [[-> initialised] | ?]%stack_le_iff]; constructor; try assumption;
      apply stack_le_iff; [left | right; now apply replace_refine].
    split; [now apply replace_top|]. unfold replace, same_type. destruct type_eq_dec; congruence.
  Qed.

  Lemma uninitialised_is_kept pc a b :
    Forall2 stack_le a b -> existsb (same_type (Uninitialised pc)) b = false ->
    existsb (same_type (Uninitialised pc)) a = false.
  Proof.
    induction 1 as [|x y a b lower _ IH]; [easy|]. simpl. intros [other ->%IH]%orb_false_elim.
    rewrite orb_false_r. destruct (same_type _ x) eqn:same; [|reflexivity].
    apply same_type_iff in same as <-. apply stack_le_iff in lower as [[_ [=]] | lower].
    apply refines_uninitialised in lower as <-; [now rewrite same_type_refl in other | auto].
  Qed.

  Lemma loads_below n tests f g :
    Forall is_downward_closed tests -> frame_le f g -> loads M n tests g = true ->
    loads M n tests f = true
    /\ Forall2 refine (read Top n (length tests) (locals f)) (read Top n (length tests) (locals g)).
  Proof.
    unfold loads. intros closed [_ lower _] [-> passes]%andb_prop.
    apply pass_below; auto using related_read.
  Qed.

  Lemma push_le a b f g : Forall2 stack_le a b -> frame_le f g -> frame_le (push a f) (push b g).
  Proof. intros ? []. split; simpl; auto using Forall2_app. Qed.

  Section Instruction.
    Variables (i : instruction) (pc next : offset) (a b : list type) (f g : frame).
    Hypothesis operands_refine : Forall2 refine a b.
    Hypothesis frames_le : frame_le f g.
    Hypothesis operands_pass : pass (operands M i) b = true.
    Hypothesis condition_holds : condition M i pc b g = true.

    Lemma same_receiver c constructor takes :
      i = Construct c constructor takes -> receiver a = receiver b /\ is_uninitialised (receiver b) = true.
    Proof.
      intros ->. apply pass_receiver in operands_pass.
      assert (is_uninitialised (receiver b) = true) by now destruct (receiver b).
      split; [apply refines_uninitialised; [now apply receiver_refine | auto] | assumption].
    Qed.

    Lemma condition_monotone : condition M i pc a f = true.
    Proof.
      destruct i; simpl in *; try assumption;
        try (eapply loads_below; [| eassumption..]; auto using closed_kind).
      - now rewrite (whole_refine _ _ (related_firstn _ upper _ _ operands_refine)),
          (whole_refine _ _ (related_skipn _ upper _ _ operands_refine)).
      - destruct frames_le as [_ _ flags], (this_uninitialised f); [now rewrite flags in condition_holds|].
        now apply andb_prop in condition_holds as [-> _].
      - rewrite negb_true_iff in *. eapply uninitialised_is_kept; [apply frames_le | assumption].
    Qed.

    Lemma effect_monotone : frame_le (effect M i pc next a f) (effect M i pc next b g).
    Proof.
      pose proof same_receiver as receivers. pose proof frames_le as [stacks slots flags].
      destruct i; simpl in *; auto using push_le, stack_le_refl.
      - (* Load *) apply push_le, frames_le. apply refine_stack, loads_below; auto using closed_kind.
      - (* Store *) split; simpl; auto using related_write, refine_locals.
      - (* Shuffle *) auto using push_le, refine_stack, related_rearrange.
      - (* Construct *) destruct (receivers _ _ _ eq_refl) as [-> fresh].
        split; simpl; auto using replace_stack, replace_locals. rewrite !andb_true_iff. tauto.
      - (* New *) apply push_le; [apply stack_le_refl|]. split; simpl; auto using replace_locals.
      - (* Array_load *) destruct k; auto using push_le, stack_le_refl.
        apply push_le, frames_le. apply refine_stack. constructor; [|constructor].
        apply (pass_receiver [is_number Int_slot]) in operands_pass.
        apply receiver_refine, refines_cases in operands_refine
          as [-> | (s & is_s & [-> | (r & -> & lower)])]; [apply refines_refl | rewrite is_s in *..].
        + now destruct s.
        + now destruct r, s.
    Qed.

    Lemma same_targets : targets i next f = targets i next g.
    Proof.
      destruct i; try reflexivity. simpl in *.
      destruct (loads_below register [is_return_address] f g) as [_ lower]; auto.
      apply andb_prop in condition_holds as [_ is_address]. simpl in *. rewrite Nat.add_0_r in *.
      inversion_clear lower as [|? ? ? ? same _].
      apply refines_cases in same as [-> | (s & is_s & _)]; [reflexivity | now rewrite is_s in is_address].
    Qed.

    Lemma caught_monotone h : state_le (caught i a f h) (caught i b g h).
    Proof.
      pose proof same_receiver as receivers. pose proof frames_le as [_ slots flags].
      apply state_le_iff. repeat split; [apply stack_le_refl | | exact flags].
      destruct i; try exact slots. destruct (receivers _ _ _ eq_refl) as [same fresh].
      simpl. rewrite same. now apply replace_locals.
    Qed.
  End Instruction.

  Theorem typing_monotone : monotone (typing M) state_le.
  Proof.
    intros [pc f] [? g] after_g [<- [stacks slots flags]]%state_le_iff. simpl.
    destruct (code M pc) as [[i next]|]; [|discriminate].
    rewrite (related_length _ _ _ stacks). destruct (_ <=? _); [|discriminate].
    intros (passes & holds & fits & catch & ->)%apply_rule_inversion.
    destruct (pass_below (operands M i) (taken_by M i f) (taken_by M i g)) as [lower_passes refined];
      [apply closed_operands | | exact passes |].
    { apply related_firstn. revert stacks. apply related_weaken, stack_le_local. }
    assert (lower : frame_le (left_by M i f) (left_by M i g)) by (split; simpl; auto using related_skipn).
    pose proof (effect_monotone i pc next _ _ _ _ refined lower passes holds) as effects.
    unfold apply_rule.
    rewrite lower_passes, catch, (condition_monotone i pc _ _ _ _ refined lower passes holds),
      (related_length _ _ _ (stacks_le _ _ effects)), (proj2 (Nat.leb_le _ _) fits),
      (same_targets i pc next _ _ _ lower passes holds).
    eexists. split; [reflexivity|].
    intros s [(target & <- & ?)%in_map_iff | (h & <- & ?)%in_map_iff]%in_app_or; eexists; split.
    - apply in_or_app. left. apply in_map_iff. eauto.
    - now apply state_le_iff.
    - apply in_or_app. right. apply in_map. eassumption.
    - now apply (caught_monotone i pc).
  Qed.
End Monotone.
