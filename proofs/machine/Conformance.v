(** When a value has a verification type, and why it keeps that type while the heap changes. *)

From Coq Require Import Bool List NArith.
From Bcmc Require Import Types Order Instructions Slots Rules Execution Defensive.
Import ListNotations.

(** All that the type of a value depends on. *)
Record world := {
  existing : objects;
  stage : address -> progress;
  (** The object that each [new] has created last. Only that one has the instruction's type. *)
  latest : offset -> address
}.

Lemma update_same {A} (f : address -> A) a x : update f a x a = x.
Proof. unfold update. now rewrite N.eqb_refl. Qed.

Lemma update_other {A} (f : address -> A) a x b : b <> a -> update f a x b = f b.
Proof. unfold update. now intros ->%N.eqb_neq. Qed.

Section Conformance.
  Variables (M : method) (self : address).

  Local Notation instance_of := (instance_of M).

  Lemma interface_super between super :
    is_interface (classes M) (between ++ super) = true -> between = [] \/ super = object.
  Proof.
    destruct between as [|n [|]], super; auto; unfold is_interface, is_array_interface;
      rewrite !orb_true_iff, !same_class_iff; simpl; intuition discriminate.
  Qed.

  Lemma instance_of_trans r s : instance_of r s -> forall t, instance_of s t -> instance_of r t.
  Proof.
    induction 1 as [between super | r | r c is_one | p | r s ? IH]; inversion 1; subst;
      auto using Defensive.instance_of.
    - rewrite app_assoc. constructor.
    - destruct between, super; try discriminate. constructor.
    - destruct (interface_super _ _ is_one) as [-> | ->]; now constructor.
  Qed.

  Lemma subclass_instance a b : subclass a b = true -> instance_of (Class a) (Class b).
  Proof. intros [between ->]%subclass_iff. constructor. Qed.

  Lemma assignable_instance r : forall s, assignable (classes M) r s = true -> instance_of r s.
  Proof.
    assert (of_array_super : forall r c,
      is_array_interface c || same_class c object = true -> instance_of r (Class c)).
    { intros ? c [is_one | ->%same_class_iff]%orb_prop; constructor. unfold is_interface. now rewrite is_one. }
    induction r; intros []; simpl; try easy; auto using of_array.
    - intros [? | ?]%orb_prop; auto using of_interface, subclass_instance.
    - intros ->%same_primitive_iff. constructor.
  Qed.

  Lemma is_object_weaken w (P Q : reference -> Prop) v :
    (forall r, P r -> Q r) -> is_object (existing w) (stage w) P v -> is_object (existing w) (stage w) Q v.
  Proof. unfold is_object. intros ? [? | (a & r & ? & ? & ? & ?)]; eauto 8. Qed.

  Definition has_class (w : world) (a : address) (t : reference) :=
    exists r, existing w a = Some r /\ instance_of r t.

  Definition conforms (w : world) (v : value) (t : type) : Prop :=
    match t with
    | Top => True
    | Number n => is_bits n v
    | Null => v = Null_pointer
    | Instance r => fits M (existing w) (stage w) r v
    | Uninitialised new =>
        v = Pointer (latest w new) /\ stage w (latest w new) = Created new
        /\ exists c next, code M new = Some (New c, next) /\ existing w (latest w new) = Some (Class c)
    | Uninitialised_this => v = Pointer self /\ stage w self = Handed_over /\ has_class w self (Class (this M))
    | Return_address target => v = Return_to target
    end.

  (** No object disappears, changes its class, or stops being initialised. *)
  Definition grows (w w' : world) :=
    forall a r, existing w a = Some r -> existing w' a = Some r /\ (stage w a = Ready -> stage w' a = Ready).

  Lemma fits_grows w w' r v :
    grows w w' -> fits M (existing w) (stage w) r v -> fits M (existing w') (stage w') r v.
  Proof. intros growth [? | (a & ? & ? & []%growth & ? & ?)]; [left | right]; eauto 7. Qed.

  Definition has_type (w : world) (t : field_type) := meet (value_demands M (existing w) (stage w) t).

  Lemma has_type_grows w w' t words : grows w w' -> has_type w t words -> has_type w' t words.
  Proof.
    intro growth. destruct t; [easy|]. inversion_clear 1 as [|? ? ? ? ? rest].
    constructor; [now apply (fits_grows w) | exact rest].
  Qed.

  Lemma has_type_conforms w t words : has_type w t words -> Forall2 (conforms w) words (types_of t).
  Proof.
    destruct t as [p | r]; unfold has_type; simpl.
    - unfold number_demands. revert words. induction (slots_of p); inversion_clear 1; constructor; auto.
    - inversion_clear 1 as [|? ? ? ? ? rest]. inversion rest. auto.
  Qed.

  (** A value keeps its type if nothing that the type says about it has changed. *)
  Lemma conforms_grows w w' v t :
    grows w w' ->
    (is_uninitialised t = true -> stage w' (erase v) = stage w (erase v)) ->
    (forall new, t = Uninitialised new -> latest w' new = latest w new) ->
    conforms w v t -> conforms w' v t.
  Proof.
    intros growth same_stage same_latest. destruct t; simpl in *; auto.
    - now apply fits_grows.
    - rewrite (same_latest new eq_refl). intros (-> & <- & c & next & ? & []%growth). eauto 7.
    - intros (-> & <- & r & []%growth & ?). unfold has_class. eauto 6.
  Qed.

  (** ** Other code has run *)

  Definition with_objects (w : world) (now : objects) :=
    {| existing := now; stage := stage w; latest := latest w |}.

  Definition extends (w : world) (now : objects) := forall a r, existing w a = Some r -> now a = Some r.

  Lemma extension_grows w now : extends w now -> grows w (with_objects w now).
  Proof. split; auto. Qed.

  Lemma conforms_extended w now v t : extends w now -> conforms w v t -> conforms (with_objects w now) v t.
  Proof. intro. apply conforms_grows; auto using extension_grows. Qed.

  (** ** A constructor has ended *)

  Definition settled (w : world) (a : address) (outcome : progress) :=
    {| existing := existing w; stage := update (stage w) a outcome; latest := latest w |}.

  Lemma uninitialised_stage w v t :
    is_uninitialised t = true -> conforms w v t ->
    v = Pointer (erase v)
    /\ stage w (erase v) = match t with Uninitialised new => Created new | _ => Handed_over end.
  Proof. destruct t; try discriminate; now intros _ (-> & ? & _). Qed.

  Lemma settling_grows w v t outcome :
    is_uninitialised t = true -> conforms w v t -> grows w (settled w (erase v) outcome).
  Proof.
    intros fresh [_ is_unready]%uninitialised_stage a r ?; [|assumption]. split; [assumption|].
    intro ready. simpl. rewrite update_other; [assumption|]. intros ->. rewrite ready in is_unready.
    now destruct t.
  Qed.

  (** This is Bertot's argument: two slots hold the same uninitialised object exactly if they have
      the same type. So changing that type everywhere changes all the aliases, and nothing else. *)
  Lemma conforms_settled w object old new outcome v t :
    is_uninitialised old = true -> conforms w object old ->
    conforms (settled w (erase object) outcome) object new ->
    conforms w v t -> conforms (settled w (erase object) outcome) v (replace old new t).
  Proof.
    intros fresh is_old is_new typed. unfold replace, same_type. destruct type_eq_dec as [-> | differs].
    - enough (v = object) by congruence. destruct old; try discriminate; destruct typed, is_old; congruence.
    - apply (conforms_grows w); eauto using settling_grows. intro also_fresh. apply update_other.
      apply uninitialised_stage in is_old as [_ ?], typed as [_ ?]; try assumption.
      intro same. destruct old, t; try discriminate; congruence.
  Qed.

  (** ** An object has been created *)

  Definition created (w : world) (a : address) (new : offset) (c : class) := {|
    existing := update (existing w) a (Some (Class c));
    stage := update (stage w) a (Created new);
    latest := update (latest w) new a
  |}.

  Lemma creation_grows w a new c : existing w a = None -> grows w (created w a new c).
  Proof. intros unused b r ?. simpl. rewrite !update_other by congruence. auto. Qed.

  Lemma conforms_created w a new c v t :
    existing w a = None -> t <> Uninitialised new -> conforms w v t -> conforms (created w a new c) v t.
  Proof.
    intros unused other typed. apply (conforms_grows w); auto using creation_grows.
    - intro fresh. apply update_other. destruct t; try discriminate.
      + destruct typed as (-> & _ & ? & ? & _ & ?). simpl. congruence.
      + destruct typed as (-> & _ & ? & ? & _). simpl. congruence.
    - intros ? ->. apply update_other. congruence.
  Qed.
End Conformance.
