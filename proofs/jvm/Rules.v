(** The typing rules, from JVMS 4.10.1.9. Subroutines follow Barthe and others, where a return address
    is a type that holds its target. Initialisation follows Bertot.

    An instruction takes its [operands] from the stack. If those pass their tests and its [condition]
    holds, it is applicable. It then has its [effect] on the frame, and goes on at its [targets]. *)

From Coq Require Import Arith Bool List NArith.
From Bcmc Require Import System Types Instructions Slots Protected.
Import ListNotations.

Record frame := {
  (** The top of the stack comes first. *)
  stack : list type;
  locals : list type;
  (** The JVMS's [flagThisUninit]. *)
  this_uninitialised : bool
}.

Definition state : Type := offset * frame.

Definition test := type -> bool.

Fixpoint pass (tests : list test) (slots : list type) : bool :=
  match tests, slots with
  | [], [] => true
  | t :: tests, slot :: slots => t slot && pass tests slots
  | _, _ => false
  end.

Definition is_number (n : number) : test := same_type (Number n).

Definition is_usable : test := fun t => match t with Top => false | _ => true end.

Definition is_reference : test :=
  fun t => match t with Null | Instance _ => true | _ => is_uninitialised t end.

Definition is_return_address : test := fun t => match t with Return_address _ => true | _ => false end.

Definition is_storable : test := fun t => is_reference t || is_return_address t.

Definition is_array : test :=
  fun t => match t with Null | Instance (Primitive_array _ | Array _) => true | _ => false end.

Definition is_array_of (k : kind) : test :=
  fun t =>
    match k, t with
    | _, Null => true
    | Numeric p, Instance (Primitive_array element) => serves_for p element
    | Referential, Instance (Array _) => true
    | _, _ => false
    end.

Definition number_tests (p : primitive) := map is_number (slots_of p).

Definition kind_tests (k : kind) :=
  match k with Numeric p => number_tests p | Referential => [is_reference] end.

(** Whether the slots are whole values, with no half of a long or a double. *)
Fixpoint whole (slots : list type) : bool :=
  match slots with
  | [] => true
  | Number High_slot :: Number (Long_slot | Double_slot) :: rest => whole rest
  | (Number (High_slot | Long_slot | Double_slot) | Top) :: _ => false
  | _ :: rest => whole rest
  end.

Definition replace (old new : type) (t : type) := if same_type t old then new else t.

Definition component (array : type) :=
  match array with Instance (Array r) => Instance r | _ => Null end.

Definition returns_kind (k : option kind) (t : option field_type) :=
  match k, t with
  | None, None | Some Referential, Some (Reference _) => true
  | Some (Numeric p), Some (Primitive q) => pass (number_tests p) (types_of (Primitive q))
  | _, _ => false
  end.

Section Rules.
  Variable M : method.

  Definition is_instance (r : reference) : test :=
    fun t => match t with Null => true | Instance s => assignable (classes M) s r | _ => false end.

  Definition value_tests (t : field_type) :=
    match t with Primitive p => number_tests p | Reference r => [is_instance r] end.

  (** In an interface, the JVMS lets any class pass here. From version 51, HotSpot excepts [Object]. *)
  Definition is_of_this_class : test :=
    fun t =>
      is_instance (Class (this M)) t
      && negb ((51 <=? major_version M)%N && refines (Instance (Class object)) t).

  Definition is_receiver (m : member) : test :=
    fun t =>
      is_instance (owner m) t && (negb (is_restricted M m) || is_of_this_class t || is_clone m && is_array t).

  (** A constructor may set the fields of its own class before it calls [super()]. *)
  Definition is_own_field (m : member) :=
    match owner m, origin_in M (this M) (member_name m) with
    | Class c, Some (Declared | Declared_protected) => same_class c (this M)
    | _, _ => false
    end.

  Definition is_holder (m : member) : test :=
    fun t => is_receiver m t || is_own_field m && same_type t Uninitialised_this.

  Definition is_special_receiver (m : member) : test :=
    fun t => is_instance (Class (this M)) t && assignable (classes M) (Class (this M)) (owner m).

  Definition receiver_tests (how : call) (m : member) : list test :=
    match how with
    | Static => []
    | Virtual => [is_receiver m]
    | Interface => [is_instance (owner m)]
    | Special => [is_special_receiver m]
    end.

  Definition is_constructible (c : class) (constructor : name) : test :=
    fun t =>
      match t with
      | Uninitialised_this => same_class c (this M) || same_class c (tl (this M))
      | Uninitialised new =>
          match code M new with
          | Some (New created, _) =>
              same_class c created && negb (is_restricted M {| owner := Class c; member_name := constructor |})
          | _ => false
          end
      | _ => false
      end.

  Definition operands (i : instruction) : list test :=
    let is_int := is_number Int_slot in
    let is_object := is_instance (Class object) in
    match i with
    | Compute takes _ => pushed number_tests takes
    | Store (Numeric p) _ => number_tests p
    | Store Referential _ => [is_storable]
    | Shuffle _ upper lower => repeat is_usable (upper + lower)
    | Branch takes _ _ => pushed kind_tests takes
    | Return _ => if_any value_tests (result M)
    | Throw => [is_instance (Class throwable)]
    | Put_static _ t => value_tests t
    | Get_field m _ => [is_receiver m]
    | Put_field m t => value_tests t ++ [is_holder m]
    | Invoke how m takes _ => pushed value_tests takes ++ receiver_tests how m
    | Construct c constructor takes => pushed value_tests takes ++ [is_constructible c constructor]
    | New_array dimensions _ => repeat is_int dimensions
    | Array_length => [is_array]
    | Array_load k => [is_int; is_array_of k]
    | Array_store (Numeric p as k) => number_tests p ++ [is_int; is_array_of k]
    | Array_store Referential => [is_object] ++ [is_int; is_array_of Referential]
    | Cast _ | Instance_of => [is_object]
    | Monitor => [is_reference]
    | Push_null | Constant _ | Load _ _ | Increment _ | Jsr _ | Ret _ | Get_static _ _ | New _ => []
    end.

  Definition has_locals (n size : nat) := n + size <=? max_locals M.

  Definition loads (n : nat) (tests : list test) (f : frame) :=
    has_locals n (length tests) && pass tests (read Top n (length tests) (locals f)).

  (** In the rest of this file, [taken] are the operands, and [f] is the frame without them. *)
  Definition condition (i : instruction) (pc : offset) (taken : list type) (f : frame) : bool :=
    match i with
    | Load k n => loads n (kind_tests k) f
    | Increment n => loads n [is_number Int_slot] f
    | Ret n => loads n [is_return_address] f
    | Store k n => has_locals n (size_of k)
    | Shuffle _ upper _ => whole (firstn upper taken) && whole (skipn upper taken)
    | Return k => returns_kind k (result M) && negb (this_uninitialised f)
    | New _ => negb (existsb (same_type (Uninitialised pc)) (stack f))
    | _ => true
    end.

  Definition push (slots : list type) (f : frame) :=
    {| stack := slots ++ stack f; locals := locals f; this_uninitialised := this_uninitialised f |}.

  Definition with_locals (slots : list type) (f : frame) :=
    {| stack := stack f; locals := slots; this_uninitialised := this_uninitialised f |}.

  Definition receiver (taken : list type) := hd Top (rev taken).

  (** Every alias of the object becomes initialised. *)
  Definition initialise (c : class) (fresh : type) (f : frame) :=
    let is_this := same_type fresh Uninitialised_this in
    let ready := replace fresh (Instance (Class (if is_this then this M else c))) in
    {|
      stack := map ready (stack f);
      locals := map ready (locals f);
      this_uninitialised := this_uninitialised f && negb is_this
    |}.

  Definition effect (i : instruction) (pc next : offset) (taken : list type) (f : frame) : frame :=
    match i with
    | Compute _ gives => push (if_any (fun p => types_of (Primitive p)) gives) f
    | Push_null => push [Null] f
    | Constant t | Get_static _ t | Get_field _ t => push (types_of t) f
    | Load k n => push (read Top n (length (kind_tests k)) (locals f)) f
    | Store _ n => with_locals (write Top n taken (locals f)) f
    | Shuffle how upper _ => push (rearrange how (firstn upper taken) (skipn upper taken)) f
    | Jsr _ => push [Return_address next] f
    | Invoke _ _ _ gives => push (if_any types_of gives) f
    | Construct c _ _ => initialise c (receiver taken) f
    (* An older object from this instruction must not pass for an alias of the new one. *)
    | New _ => push [Uninitialised pc] (with_locals (map (replace (Uninitialised pc) Top) (locals f)) f)
    | New_array _ r | Cast r => push [Instance r] f
    | Array_length | Instance_of => push [Number Int_slot] f
    | Array_load (Numeric p) => push (types_of (Primitive p)) f
    | Array_load Referential => push [component (receiver taken)] f
    | Increment _ | Branch _ _ _ | Ret _ | Return _ | Throw | Put_static _ _ | Put_field _ _
    | Array_store _ | Monitor => f
    end.

  Definition targets (i : instruction) (next : offset) (f : frame) : list offset :=
    match i with
    | Branch _ jumps falls_through => if falls_through then next :: jumps else jumps
    | Jsr target => [target]
    | Ret n => match get Top n (locals f) with Return_address target => [target] | _ => [] end
    | Return _ | Throw => []
    | _ => [next]
    end.

  (** If a constructor throws, its object may be half built, and nothing may use it again. *)
  Definition interrupted (i : instruction) (taken : list type) (f : frame) :=
    match i with
    | Construct _ _ _ => map (replace (receiver taken) Top) (locals f)
    | _ => locals f
    end.

  Definition caught (i : instruction) (taken : list type) (f : frame) (h : handler) : state :=
    (handler_code h, {|
      stack := [Instance (Class (catches h))];
      locals := interrupted i taken f;
      this_uninitialised := this_uninitialised f
    |}).

  Definition may_catch (h : handler) := subclass (catches h) throwable.

  Definition taken_by (i : instruction) (f : frame) := firstn (length (operands i)) (stack f).

  Definition left_by (i : instruction) (f : frame) := {|
    stack := skipn (length (operands i)) (stack f);
    locals := locals f;
    this_uninitialised := this_uninitialised f
  |}.

  (** Any instruction may throw, to any handler that covers it. *)
  Definition apply_rule (i : instruction) (pc next : offset) (taken : list type) (f : frame) :=
    let after := effect i pc next taken f in
    let active := filter (covers pc) (handlers M) in
    if pass (operands i) taken && condition i pc taken f
       && (length (stack after) <=? max_stack M) && forallb may_catch active
    then Some (map (fun target => (target, after)) (targets i next f) ++ map (caught i taken f) active)
    else None.

  Definition this_slots : list type :=
    if is_static M then []
    else if constructs_this M then [Uninitialised_this]
    else [Instance (Class (this M))].

  Definition entry_frame := {|
    stack := [];
    locals := rev (pushed types_of (parameters M) ++ this_slots);
    this_uninitialised := constructs_this M
  |}.

  (** No instruction is applicable past the end of the code, or in a handler that has no room for its
      exception. *)
  Definition typing : system state := {|
    start := (0%N, entry_frame);
    step '(pc, f) :=
      match code M pc with
      | Some (i, next) =>
          if length (stack f) <=? max_stack M then apply_rule i pc next (taken_by i f) (left_by i f) else None
      | None => None
      end
  |}.

  Lemma apply_rule_inversion i pc next taken f states :
    apply_rule i pc next taken f = Some states ->
    pass (operands i) taken = true
    /\ condition i pc taken f = true
    /\ length (stack (effect i pc next taken f)) <= max_stack M
    /\ forallb may_catch (filter (covers pc) (handlers M)) = true
    /\ states = map (fun target => (target, effect i pc next taken f)) (targets i next f)
                ++ map (caught i taken f) (filter (covers pc) (handlers M)).
  Proof.
    unfold apply_rule. destruct (_ && _) eqn:applies; [|discriminate]. intros [= <-].
    rewrite !andb_true_iff, Nat.leb_le in applies. tauto.
  Qed.
End Rules.

Lemma pass_iff tests slots : pass tests slots = true <-> Forall2 (fun t slot => t slot = true) tests slots.
Proof.
  split.
  - revert slots. induction tests; intros [|]; simpl; try easy. intros [? ?]%andb_prop. auto.
  - induction 1; simpl; auto using andb_true_intro.
Qed.

(** The last test is that of the receiver. *)
Lemma pass_receiver tests last taken : pass (tests ++ [last]) taken = true -> last (receiver taken) = true.
Proof.
  intros passes%pass_iff%related_rev. rewrite rev_unit in passes. unfold receiver. now inversion passes.
Qed.
