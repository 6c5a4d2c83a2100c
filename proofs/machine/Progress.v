(** If a frame describes the machine and the rules apply to it, then the machine's checks pass. *)

From Coq Require Import Arith Bool Lia List.
From Bcmc Require Import Types Order Instructions Slots Protected Rules Execution Defensive Conformance.
Import ListNotations.

Lemma length_pushed {A B C} (f : A -> list B) (g : A -> list C) l :
  (forall x, length (f x) = length (g x)) -> length (pushed f l) = length (pushed g l).
Proof. unfold pushed. intro. induction (rev l); simpl; rewrite ?app_length; congruence. Qed.

Lemma length_kind_tests k : length (kind_tests k) = size_of k.
Proof. destruct k; [apply map_length | reflexivity]. Qed.

Section Progress.
  Variables (M : method) (self : address) (w : world).

  Local Notation conforms := (conforms M self w).
  Local Notation fits := (fits M (existing w) (stage w)).
  Local Notation is_object := (is_object (existing w) (stage w)).

  Lemma length_value_tests t : length (value_tests M t) = length (types_of t).
  Proof. now destruct t as [[]|]. Qed.

  Lemma length_operands i : length (operands M i) = arity M i.
  Proof.
    destruct i; simpl; try destruct k; try destruct how; try destruct (result M); simpl;
      rewrite ?app_length, ?repeat_length, ?(length_pushed _ _ _ length_value_tests), ?length_value_tests;
      try reflexivity; try (now destruct p); apply length_pushed; intro.
    all: rewrite ?repeat_length; auto using length_kind_tests; apply map_length.
  Qed.

  (** A value whose type passes the test meets the demand. *)
  Definition ensures (t : test) (d : demand) := forall v slot, conforms v slot -> t slot = true -> d v.

  Lemma ensures_number n : ensures (is_number n) (is_bits n).
  Proof. now intros v slot typed <-%same_type_iff. Qed.

  Lemma ensures_pointer : ensures is_reference is_pointer.
  Proof.
    unfold is_pointer. intros v [] typed; try discriminate; intros _; simpl in typed; auto.
    - destruct typed as [? | (? & ? & ? & _)]; eauto.
    - destruct typed. eauto.
    - destruct typed. eauto.
  Qed.

  Lemma ensures_return : ensures is_return_address is_return.
  Proof. intros v [] typed; try discriminate. now exists target. Qed.

  Lemma ensures_storable : ensures is_storable (fun v => is_pointer v \/ is_return v).
  Proof. intros v slot typed [? | ?]%orb_prop; [left; eapply ensures_pointer | right; eapply ensures_return]; eauto. Qed.

  Lemma ensures_usable : ensures is_usable (fun v => v <> Junk).
  Proof.
    intros v [] typed usable ->; try discriminate; try (now destruct typed).
    now destruct typed as [? | (? & ? & ? & _)].
  Qed.

  Lemma fits_instance r s v : instance_of M r s -> fits r v -> fits s v.
  Proof. intro. apply is_object_weaken. eauto using instance_of_trans. Qed.

  Lemma ensures_instance r : ensures (is_instance M r) (fits r).
  Proof.
    intros v [] typed; try discriminate; [now left|]. intros ?%assignable_instance.
    eapply fits_instance; eassumption.
  Qed.

  Lemma ensures_array_of k : ensures (is_array_of k) (is_object (has_elements k)).
  Proof.
    intros v [] typed; destruct k; try discriminate; try (now left); destruct r; try discriminate;
      intro serves; revert typed; apply is_object_weaken; inversion_clear 1; simpl; eauto.
  Qed.

  Lemma ensures_array : ensures is_array (is_object is_array_class).
  Proof.
    intros v slot typed array.
    assert (exists k, is_array_of k slot = true) as [k of_kind].
    { destruct slot as [| | |[|p| |]| | |]; try discriminate; try (now exists Referential).
      exists (Numeric p). now destruct p. }
    apply (ensures_array_of k v slot typed) in of_kind. revert of_kind. apply is_object_weaken. now exists k.
  Qed.

  Lemma ensures_receiver m : ensures (is_receiver M m) (may_access M (existing w) (stage w) m).
  Proof.
    intros v slot typed [instance allowed]%andb_prop. split; [eapply ensures_instance; eassumption|].
    intro restricted. rewrite restricted in allowed. simpl in allowed.
    apply orb_prop in allowed as [[own _]%andb_prop | [? ?]%andb_prop].
    - left. eapply ensures_instance; eassumption.
    - right. eauto using (ensures_array v slot).
  Qed.

  Lemma ensures_holder m : ensures (is_holder M m) (may_assign M self (existing w) (stage w) m).
  Proof.
    intros v slot typed [? | [own ->%same_type_iff]%andb_prop]%orb_prop;
      [left; eapply ensures_receiver; eassumption | right].
    destruct typed as (? & ? & _). split; [now split|]. unfold is_own_field in own.
    destruct (owner m), origin_in as [[]|]; try discriminate; now apply same_class_iff in own as ->.
  Qed.

  Lemma ensures_special m :
    ensures (is_special_receiver M m) (fun v => fits (Class (this M)) v /\ fits (owner m) v).
  Proof.
    intros v slot typed [instance ?%assignable_instance]%andb_prop.
    apply (ensures_instance _ v slot typed) in instance. eauto using fits_instance.
  Qed.

  Lemma ensures_constructible c constructor :
    ensures (is_constructible M c constructor) (may_construct M self (existing w) (stage w) c).
  Proof.
    intros v [] typed; try discriminate; simpl.
    - destruct typed as (? & ? & created & next & -> & ?). intros [->%same_class_iff _]%andb_prop. right. eauto.
    - destruct typed as (? & ? & _). rewrite orb_true_iff, !same_class_iff. now left.
  Qed.

  Local Hint Resolve ensures_number ensures_pointer ensures_return ensures_storable ensures_usable
    ensures_instance ensures_array_of ensures_array ensures_receiver ensures_holder ensures_special
    ensures_constructible : core.

  Lemma ensures_numbers p : Forall2 ensures (number_tests p) (number_demands p).
  Proof. now apply related_maps. Qed.

  Lemma ensures_kind k : Forall2 ensures (kind_tests k) (kind_demands k).
  Proof. destruct k; simpl; auto using ensures_numbers. Qed.

  Lemma ensures_value t : Forall2 ensures (value_tests M t) (value_demands M (existing w) (stage w) t).
  Proof. destruct t; simpl; auto using ensures_numbers. Qed.

  Lemma ensures_operands i : Forall2 ensures (operands M i) (demands M self (existing w) (stage w) i).
  Proof.
    destruct i; simpl; try destruct k; try destruct how; try destruct (result M); simpl;
      auto 7 using Forall2_app, related_pushed, related_repeat, ensures_numbers, ensures_kind, ensures_value.
  Qed.

  Lemma pass_meets tests demands : Forall2 ensures tests demands ->
    forall words slots, Forall2 conforms words slots -> pass tests slots = true -> meet demands words.
  Proof.
    induction 1 as [|t d ? ? ensured _ IH]; destruct 1; simpl; try easy; [constructor|].
    intros [? ?]%andb_prop. constructor; [eapply ensured | eapply IH]; eassumption.
  Qed.

  Lemma whole_meets words slots : Forall2 conforms words slots -> whole slots = true -> whole_values words.
  Proof.
    (* [whole] looks two slots ahead, so the induction carries the claim for a longer list too. *)
    intro typed. enough (claims : (whole slots = true -> whole_values words)
      /\ forall high, is_bits High_slot high -> whole (Number High_slot :: slots) = true ->
         whole_values (high :: words)) by apply claims.
    induction typed as [|v slot words slots typed _ [IH IH_high]]; [split; [constructor | easy]|]. split.
    - destruct slot as [|[]| | | | |]; try discriminate; intro rest; try (now apply IH_high);
        (apply one_slot; [|now apply IH]); auto.
      all: do 2 right; first [left; now apply (ensures_pointer _ _ typed) | right; now apply (ensures_return _ _ typed)].
    - destruct slot as [|[]| | | | |]; try discriminate; auto using two_slots.
  Qed.

  Lemma loads_meet n tests demands words f :
    Forall2 ensures tests demands -> related_locals conforms Junk Top words (locals f) ->
    loads M n tests f = true -> locals_meet M n demands words.
  Proof.
    intros ensured typed [bound%Nat.leb_le passes]%andb_prop. unfold locals_meet.
    rewrite <- (related_length _ _ _ ensured). eauto using pass_meets, related_read.
  Qed.

  Lemma condition_meets i pc words slots registers f :
    Forall2 conforms words slots -> related_locals conforms Junk Top registers (locals f) ->
    (constructs_this M = true -> this_uninitialised f = false -> stage w self = Ready) ->
    condition M i pc slots f = true -> other_checks M self (stage w) i words registers.
  Proof.
    intros typed typed_locals finished. destruct i; simpl; try easy;
      try (apply loads_meet; auto using ensures_kind).
    - apply Nat.leb_le.
    - intros [? ?]%andb_prop. split; eapply whole_meets; eauto using related_firstn, related_skipn.
    - intros [_ ?%negb_true_iff]%andb_prop. auto.
  Qed.
End Progress.
