(** If a frame describes the machine, then after each step one of the next frames does. *)

From Coq Require Import Arith Bool List NArith.
From Bcmc Require Import Types Order Instructions Slots Protected Rules.
From Bcmc Require Import Execution Defensive Conformance Progress.
Import ListNotations.

Section Preservation.
  Variables (M : method) (resolve : member -> N) (self : address).

  Local Notation conforms := (conforms M self).
  Local Notation has_type := (has_type M).

  Definition typed_writes (w : world) := Forall (fun '(l, words) => has_type w (content l) words).

  Record describes (w : world) (f : frame) (words locals : list value) (h : heap value) := {
    same_objects : classes_at h = existing w;
    typed_stack : Forall2 (conforms w) words (stack f);
    typed_locals : related_locals (conforms w) Junk Top locals (Rules.locals f);
    typed_heap : typed_writes w (writes h);
    finished_self :
      constructs_this M = true -> this_uninitialised f = false ->
      conforms w (Pointer self) (Instance (Class (this M)))
  }.

  Definition abstracts (f : frame) (m : machine value) (stages : address -> progress) :=
    exists w, stage w = stages /\ describes w f (values m) (registers m) (memory m).

  Lemma typed_writes_grow w w' writes : grows w w' -> typed_writes w writes -> typed_writes w' writes.
  Proof. intro. apply Forall_impl. intros [l words]. now apply has_type_grows. Qed.

  Lemma pushing w f rest locals h words slots :
    describes w f rest locals h -> Forall2 (conforms w) words slots ->
    describes w (push slots f) (words ++ rest) locals h.
  Proof. intros [] ?. split; simpl; auto using Forall2_app. Qed.

  Lemma fetching w f rest locals h l : describes w f rest locals h -> has_type w (content l) (fetch id l h).
  Proof.
    intros [_ _ _ typed _]. unfold fetch. destruct find as [[l' words]|] eqn:found.
    - apply find_some in found as [member same]. simpl in same. destruct location_eq_dec as [<- |]; [|easy].
      exact (proj1 (Forall_forall _ _) typed _ member).
    - rewrite map_id. destruct (content l); [apply related_maps; now exists 0%N|].
      repeat constructor.
  Qed.

  Lemma storing w f rest locals h l words :
    describes w f rest locals h -> has_type w (content l) words -> describes w f rest locals (store l words h).
  Proof. intros [] ?. split; simpl; auto. now constructor. Qed.

  Lemma evolving w f rest locals h after :
    describes w f rest locals h -> extends w (classes_at after) -> well_typed_heap M (stage w) after ->
    describes (with_objects w (classes_at after)) f rest locals after.
  Proof.
    intros [_ stacks slots _ finished] extension typed. split; auto using conforms_extended.
    - revert stacks. apply related_weaken. auto using conforms_extended.
    - intro. auto using conforms_extended.
  Qed.

  Lemma settling_locals w object old new outcome words slots :
    is_uninitialised old = true -> conforms w object old ->
    conforms (settled w (erase object) outcome) object new ->
    related_locals (conforms w) Junk Top words slots ->
    related_locals (conforms (settled w (erase object) outcome)) Junk Top words (map (replace old new) slots).
  Proof. intros fresh ? ? ? n. rewrite get_map by now destruct old. now apply conforms_settled. Qed.

  Lemma constructing w f rest locals h c constructor object old :
    describes w f rest locals h -> conforms w object old -> is_constructible M c constructor old = true ->
    describes (settled w (erase object) Ready) (initialise M c old f) rest locals h.
  Proof.
    intros [? stacks ? ? finished] typed constructible.
    assert (fresh : is_uninitialised old = true) by now destruct old.
    pose proof (settling_grows M self w object old Ready fresh typed) as growth.
    assert (ready : conforms (settled w (erase object) Ready) object
      (Instance (Class (if same_type old Uninitialised_this then this M else c)))).
    { right. destruct old; try discriminate.
      - destruct typed as (-> & _ & created & next & is_new & ?). simpl in constructible.
        rewrite is_new in constructible. apply andb_prop in constructible as [->%same_class_iff _].
        exists (latest w new), (Class created). simpl. rewrite update_same. repeat split; [assumption|].
        apply (of_superclass M []).
      - destruct typed as (-> & _ & r & ? & ?). exists self, r. simpl. now rewrite update_same. }
    split; simpl; eauto using settling_locals, typed_writes_grow.
    - revert stacks. apply related_map_right. intros. now apply conforms_settled.
    - intros constructs [? | ->%negb_false_iff%same_type_iff]%andb_false_iff.
      + apply (fits_grows M _ _ _ _ growth). now apply finished.
      + now destruct typed as [-> _].
  Qed.

  Lemma creating w f rest locals h a pc c next :
    describes w f rest locals h -> existing w a = None -> code M pc = Some (New c, next) ->
    existsb (same_type (Uninitialised pc)) (stack f) = false ->
    describes (created w a pc c) (effect M (New c) pc next [] f) (Pointer a :: rest) locals (allocate a c h).
  Proof.
    intros [same stacks slots ? finished] unused is_new absent.
    pose proof (creation_grows w a pc c unused) as growth. split; simpl.
    - now rewrite same.
    - constructor; [simpl; rewrite !update_same; eauto 6|].
      induction stacks; constructor; apply orb_false_elim in absent as [other ?]; [|auto].
      apply conforms_created; try assumption. intros ->. now rewrite same_type_refl in other.
    - intro n. rewrite get_map by reflexivity. unfold replace, same_type.
      destruct type_eq_dec; [exact I | now apply conforms_created].
    - eauto using typed_writes_grow.
    - intros. apply (fits_grows M _ _ _ _ growth). now apply finished.
  Qed.

  Lemma receiver_conforms w words slots :
    Forall2 (conforms w) words slots -> conforms w (get Junk 0 (rev words)) (receiver slots).
  Proof. unfold receiver. now intros []%related_rev. Qed.

  Lemma upper_operands upper lower words :
    meet (upper ++ lower) words -> meet upper (operands_from (length lower) words).
  Proof.
    intros (above & under & ? & same%related_length & ->)%Forall2_app_inv_l. unfold operands_from, demand in *.
    rewrite rev_app_distr, same, <- rev_length, skipn_app, skipn_all, Nat.sub_diag. simpl.
    now rewrite rev_involutive.
  Qed.

  Lemma element_conforms w array slot k :
    conforms w array slot -> is_array_of k slot = true -> array <> Null_pointer ->
    match k, element_type (existing w (erase array)) with
    | Numeric p, Primitive q => slots_of q = slots_of p
    | Referential, Reference r => exists s, component slot = Instance s /\ instance_of M r s
    | _, _ => False
    end.
  Proof.
    intros typed of_kind present.
    destruct k, slot as [| | |[]| | |]; try discriminate; try contradiction;
      (destruct typed as [| (a & r & -> & is_r & _ & instance)]; [contradiction|]);
      simpl; rewrite is_r; inversion_clear instance; simpl; [|eauto].
    now destruct p, p0.
  Qed.

  Section Instruction.
    Variables (w : world) (s : defensive) (i : instruction) (next : offset).
    Variables (slots : list type) (f : frame) (rest : list value).
    Let pc := counter (core s).
    Let words := taken M i s.
    Hypothesis same_stage : stage w = progress_of s.
    Hypothesis at_instruction : code M pc = Some (i, next).
    Hypothesis typed_operands : Forall2 (conforms w) words slots.
    Hypothesis described : describes w f rest (registers (core s)) (memory (core s)).
    Hypothesis operands_pass : pass (operands M i) slots = true.
    Hypothesis condition_holds : condition M i pc slots f = true.

    Lemma after_other_code after :
      evolves M s after ->
      extends w (classes_at after)
      /\ describes (with_objects w (classes_at after)) f rest (registers (core s)) after.
    Proof.
      unfold evolves. rewrite <- same_stage, (same_objects _ _ _ _ _ described). intros [? ?].
      eauto using evolving.
    Qed.

    Lemma completing results target after m :
      lawful M s i next (Completes results target after) ->
      complete id erase resolve i next words rest (registers (core s)) (memory (core s)) results target after
        = Some m ->
      In (counter m) (targets i next f)
      /\ abstracts (effect M i pc next slots f) m (next_progress M s i (Completes results target after)).
    Proof.
      pose proof (pass_meets M self w _ _ (ensures_operands M self w i) _ _ typed_operands operands_pass) as met.
      pose proof (receiver_conforms _ _ _ typed_operands) as typed_receiver.
      pose proof after_other_code as evolved. pose proof described as [same stacks typed_registers ? ?].
      pose proof (fun l => has_type_conforms M self _ _ _ (fetching _ _ _ _ _ l described)) as fetched.
      unfold lawful, next_progress, abstracts. fold words pc. rewrite same, <- same_stage. clearbody words pc.
      intros law executes.
      destruct i; try discriminate; injection executes as <-; simpl.
      (* Only the instructions that jump have more than the next one as their target. *)
      all: split; [auto|].
      all: try (exists w; split; [reflexivity|]; first
        [ assumption
        | apply pushing; [assumption | first [apply (fetched (field_at _ _ _ _)) | now apply (has_type_conforms M self w (Primitive Int))]] ]).
      - (* Compute *) exists w. split; [reflexivity|]. apply pushing; [assumption|].
        destruct gives; [now apply (has_type_conforms M self w (Primitive p)) | inversion law; constructor].
      - (* Push_null *) exists w. split; [reflexivity|]. apply (pushing _ _ _ _ _ [_] [_]); [assumption | now repeat constructor].
      - (* Constant *) destruct law as [[_ ?]%evolved ?]. exists (with_objects w (classes_at after)).
        split; [reflexivity|]. apply pushing; [assumption | now apply has_type_conforms].
      - (* Load *) exists w. split; [reflexivity|]. rewrite length_kind_tests. auto using pushing, related_read.
      - (* Store *) exists w. split; [reflexivity|]. split; simpl; auto using related_write.
      - (* Increment *) exists w. split; [reflexivity|]. split; auto. intro n. rewrite get_set.
        destruct (Nat.eqb_spec n register) as [-> | _]; [|apply typed_registers].
        apply andb_prop in condition_holds as [_ [is_int%same_type_iff _]%andb_prop].
        rewrite Nat.add_0_r in is_int. rewrite <- is_int. now eexists.
      - (* Shuffle *) exists w. split; [reflexivity|]. auto using pushing, related_rearrange.
      - (* Branch *) destruct falls_through, law as [? | [[=] ->]]; simpl; auto.
      - (* Jsr *) exists w. split; [reflexivity|]. apply (pushing _ _ _ _ _ [_] [_]); [assumption | now repeat constructor].
      - (* Ret *) apply andb_prop in condition_holds as [_ [is_address _]%andb_prop].
        rewrite Nat.add_0_r in is_address. specialize (typed_registers register). unfold id.
        destruct (get Top register (locals f)); try discriminate. rewrite typed_registers. now left.
      - (* Put_static *) exists w. split; [reflexivity|]. now apply storing.
      - (* Put_field *) exists w. split; [reflexivity|]. apply storing; [assumption|].
        exact (upper_operands _ [_] _ met).
      - (* Invoke *) destruct law as [[_ ?]%evolved typed]. exists (with_objects w (classes_at after)).
        split; [reflexivity|]. apply pushing; [assumption|].
        destruct gives; [now apply has_type_conforms | inversion typed; constructor].
      - (* Construct *) apply evolved in law as [? ?]. apply pass_receiver in operands_pass.
        exists (settled (with_objects w (classes_at after)) (operand id erase 0 words) Ready).
        split; [reflexivity|]. eapply constructing; eauto using conforms_extended.
      - (* New *) exists (created w (operand id erase 0 results) pc c). split; [reflexivity|].
        apply (creating _ _ _ _ _ _ _ _ next); try assumption. now apply negb_true_iff.
      - (* New_array *) destruct law as [[_ ?]%evolved ?]. exists (with_objects w (classes_at after)).
        split; [reflexivity|]. apply pushing; [assumption | now apply (has_type_conforms M self _ (Reference r))].
      - (* Array_load *) exists w. split; [reflexivity|].
        apply (pass_receiver [is_number Int_slot]) in operands_pass.
        pose proof (element_conforms w _ _ k typed_receiver operands_pass law) as elements.
        specialize (fetched (element (operand id erase 0 words) (operand id erase 1 words) (memory (core s)))).
        simpl content in fetched. rewrite same in fetched. change (erase (get Junk 0 (rev words))) with (operand id erase 0 words) in elements.
        destruct k, element_type; try contradiction; (apply pushing; [assumption|]).
        + simpl in fetched. now rewrite <- elements.
        + destruct elements as (bound & -> & ?). inversion_clear fetched. constructor; [|assumption].
          eapply fits_instance; eassumption.
      - (* Array_store *) exists w. split; [reflexivity|]. apply storing; [assumption|].
        simpl content. rewrite same. destruct k; [|exact law].
        change (pass (number_tests p ++ [is_number Int_slot] ++ [is_array_of (Numeric p)]) slots = true) in operands_pass.
        rewrite app_assoc in operands_pass. apply pass_receiver in operands_pass.
        pose proof (element_conforms w _ _ _ typed_receiver operands_pass law) as elements.
        change (erase (get Junk 0 (rev words))) with (operand id erase 0 words) in elements.
        destruct element_type; [|contradiction]. unfold Conformance.has_type. simpl. unfold number_demands.
        rewrite elements. exact (upper_operands _ [_; _] _ met).
      - (* Cast *) exists w. split; [reflexivity|].
        apply pushing; [assumption | now apply (has_type_conforms M self w (Reference r))].
    Qed.

    Lemma throwing exception target after :
      lawful M s i next (Throws exception target after) ->
      exists h, In h (filter (covers pc) (handlers M)) /\ target = handler_code h
        /\ abstracts (snd (caught i slots f h))
             {| counter := target; values := [exception]; registers := registers (core s); memory := after |}
             (next_progress M s i (Throws exception target after)).
    Proof.
      intros ([extension [? _ ? ? finished]]%after_other_code & h & ? & ? & ? & fitting).
      exists h. split; [now apply filter_In|]. split; [assumption|].
      pose proof (conforms_extended M self _ _ _ _ extension (receiver_conforms _ _ _ typed_operands)) as typed_receiver.
      unfold next_progress. fold words. rewrite <- same_stage in *. clearbody words.
      set (w' := with_objects w (classes_at after)) in *.
      destruct i; try (exists w'; split; [reflexivity | split; simpl; auto]).
      apply pass_receiver in operands_pass.
      assert (fresh : is_uninitialised (receiver slots) = true) by now destruct (receiver slots).
      pose proof (settling_grows M self w' _ _ Broken fresh typed_receiver) as growth.
      exists (settled w' (erase (get Junk 0 (rev words))) Broken). split; [reflexivity|]. split.
      - reflexivity.
      - constructor; [|constructor]. now apply (fits_grows M _ _ _ _ growth).
      - now apply settling_locals.
      - eauto using typed_writes_grow.
      - intros. apply (fits_grows M _ _ _ _ growth). now apply finished.
    Qed.
  End Instruction.
End Preservation.
