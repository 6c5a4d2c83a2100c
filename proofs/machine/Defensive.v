(** The defensive machine: before each instruction it checks the values that the instruction will use.

    The checks speak of values and of the heap. They use neither the tests of the typing rules nor
    their relation of assignability. *)

From Coq Require Import List NArith.
From Bcmc Require Import Types Instructions Slots Protected Execution.
Import ListNotations.

(** How far the construction of an object has come. *)
Inductive progress :=
(** This activation has created it, with the [new] at that offset. *)
| Created (new : offset)
(** This activation is its constructor, and has not yet called [super()] or [this()]. *)
| Handed_over
| Ready
(** Its constructor has thrown. *)
| Broken.

Record defensive := { core : machine value; progress_of : address -> progress }.

Definition demand := value -> Prop.

Definition meet (demands : list demand) (words : list value) := Forall2 (fun d v => d v) demands words.

Definition is_bits (n : number) : demand := fun v => exists bits, v = Bits n bits.

Definition is_pointer : demand := fun v => v = Null_pointer \/ exists a, v = Pointer a.

Definition is_return : demand := fun v => exists target, v = Return_to target.

Definition number_demands (p : primitive) := map is_bits (slots_of p).

Definition kind_demands (k : kind) :=
  match k with Numeric p => number_demands p | Referential => [is_pointer] end.

Inductive whole_values : list value -> Prop :=
| no_values : whole_values []
| one_slot v rest :
    is_bits Int_slot v \/ is_bits Float_slot v \/ is_pointer v \/ is_return v ->
    whole_values rest -> whole_values (v :: rest)
| two_slots high low rest :
    is_bits High_slot high -> is_bits Long_slot low \/ is_bits Double_slot low ->
    whole_values rest -> whole_values (high :: low :: rest).

Section Defensive.
  Variable M : method.
  Variable resolve : member -> N.
  (** The object that the method has been called on, unless it is static. *)
  Variable self : address.

  (** A JVM promises nothing about a value of an interface type, and checks it at each call. *)
  Inductive instance_of : reference -> reference -> Prop :=
  | of_superclass between super : instance_of (Class (between ++ super)) (Class super)
  | of_object r : instance_of r (Class object)
  | of_interface r c : is_interface (classes M) c = true -> instance_of r (Class c)
  | of_primitive_array p : instance_of (Primitive_array p) (Primitive_array p)
  | of_array r s : instance_of r s -> instance_of (Array r) (Array s).

  Section Demands.
    Variables (classes_at : objects) (progress_of : address -> progress).

    (** Null, or an initialised object whose class has the property. *)
    Definition is_object (property : reference -> Prop) : demand :=
      fun v => v = Null_pointer
        \/ exists a r, v = Pointer a /\ classes_at a = Some r /\ progress_of a = Ready /\ property r.

    Definition fits (t : reference) := is_object (fun r => instance_of r t).

    Definition value_demands (t : field_type) :=
      match t with Primitive p => number_demands p | Reference r => [fits r] end.

    Definition has_elements (k : kind) (r : reference) :=
      match k with
      | Numeric p => exists element, r = Primitive_array element /\ serves_for p element = true
      | Referential => exists component, r = Array component
      end.

    Definition is_array_class (r : reference) := exists k, has_elements k r.

    Definition may_access (m : member) : demand :=
      fun v => fits (owner m) v
        /\ (is_restricted M m = true ->
            fits (Class (this M)) v \/ is_clone m = true /\ is_object is_array_class v).

    Definition is_unfinished_self : demand := fun v => v = Pointer self /\ progress_of self = Handed_over.

    Definition may_assign (m : member) : demand :=
      fun v => may_access m v \/ is_unfinished_self v /\ owner m = Class (this M).

    Definition may_construct (c : class) : demand :=
      fun v => is_unfinished_self v /\ (c = this M \/ c = tl (this M))
        \/ exists a new, v = Pointer a /\ progress_of a = Created new /\ classes_at a = Some (Class c).

    Definition receiver_demands (how : call) (m : member) : list demand :=
      match how with
      | Static => []
      | Virtual => [may_access m]
      | Interface => [fits (owner m)]
      | Special => [fun v => fits (Class (this M)) v /\ fits (owner m) v]
      end.

    (** What an instruction demands of the words on top of the stack. *)
    Definition demands (i : instruction) : list demand :=
      let is_int := is_bits Int_slot in
      match i with
      | Compute takes _ => pushed number_demands takes
      | Store (Numeric p) _ => number_demands p
      | Store Referential _ => [fun v => is_pointer v \/ is_return v]
      | Shuffle _ upper lower => repeat (fun v => v <> Junk) (upper + lower)
      | Branch takes _ _ => pushed kind_demands takes
      | Return _ => if_any value_demands (result M)
      | Throw => [fits (Class throwable)]
      | Put_static _ t => value_demands t
      | Get_field m _ => [may_access m]
      | Put_field m t => value_demands t ++ [may_assign m]
      | Invoke how m takes _ => pushed value_demands takes ++ receiver_demands how m
      | Construct c _ takes => pushed value_demands takes ++ [may_construct c]
      | New_array dimensions _ => repeat is_int dimensions
      | Array_length => [is_object is_array_class]
      | Array_load k => [is_int; is_object (has_elements k)]
      | Array_store (Numeric p as k) => number_demands p ++ [is_int; is_object (has_elements k)]
      | Array_store Referential => [fits (Class object)] ++ [is_int; is_object (has_elements Referential)]
      | Cast _ | Instance_of => [fits (Class object)]
      | Monitor => [is_pointer]
      | Push_null | Constant _ | Load _ _ | Increment _ | Jsr _ | Ret _ | Get_static _ _ | New _ => []
      end.

    Definition locals_meet (n : nat) (demands : list demand) (locals : list value) :=
      n + length demands <= max_locals M /\ meet demands (read Junk n (length demands) locals).

    Definition other_checks (i : instruction) (taken locals : list value) :=
      match i with
      | Load k n => locals_meet n (kind_demands k) locals
      | Increment n => locals_meet n [is_bits Int_slot] locals
      | Ret n => locals_meet n [is_return] locals
      | Store k n => n + size_of k <= max_locals M
      | Shuffle _ upper _ => whole_values (firstn upper taken) /\ whole_values (skipn upper taken)
      | Return _ => constructs_this M = true -> progress_of self = Ready
      | _ => True
      end.
  End Demands.

  Definition well_typed_heap (progress_of : address -> progress) (h : heap value) :=
    Forall (fun '(l, words) => meet (value_demands (classes_at h) progress_of (content l)) words) (writes h).

  Definition taken (i : instruction) (s : defensive) := firstn (arity M i) (values (core s)).

  (** The machine meets a type error exactly where this is false. *)
  Definition passes_checks (s : defensive) :=
    let m := core s in
    exists i next, code M (counter m) = Some (i, next)
      /\ length (values m) <= max_stack M
      /\ meet (demands (classes_at (memory m)) (progress_of s) i) (taken i s)
      /\ other_checks (progress_of s) i (taken i s) (registers m).

  (** Other code may create objects and write anywhere, as long as it keeps to the declared types. *)
  Definition evolves (s : defensive) (after : heap value) :=
    (forall a r, classes_at (memory (core s)) a = Some r -> classes_at after a = Some r)
    /\ well_typed_heap (progress_of s) after.

  (** What the environment may do. It is more than a JVM ever does, which makes the theorems stronger:
      arithmetic may give any number, and any instruction may throw to any handler that fits. *)
  Definition lawful (s : defensive) (i : instruction) (next : offset) (e : event value) :=
    let existing := classes_at (memory (core s)) in
    let operand n := operand id erase n (taken i s) in
    let have_type h t words := meet (if_any (value_demands (classes_at h) (progress_of s)) t) words in
    match e with
    | Throws exception target after =>
        evolves s after
        /\ exists h, In h (handlers M) /\ covers (counter (core s)) h = true /\ target = handler_code h
           /\ fits (classes_at after) (progress_of s) (Class (catches h)) exception
    | Completes results target after =>
        match i with
        | Compute _ gives => have_type (memory (core s)) (option_map Primitive gives) results
        | Array_length | Instance_of => have_type (memory (core s)) (Some (Primitive Int)) results
        | Constant t => evolves s after /\ have_type after (Some t) results
        | New_array _ r => evolves s after /\ have_type after (Some (Reference r)) results
        | Invoke _ _ _ gives => evolves s after /\ have_type after gives results
        | Construct _ _ _ => evolves s after
        | Branch _ jumps falls_through => In target jumps \/ falls_through = true /\ target = next
        | New _ => existing (Execution.operand id erase 0 results) = None
        (* The other cases are the checks that every JVM makes, and that throw where they fail. *)
        | Cast r => meet [fits existing (progress_of s) r] (taken i s)
        | Array_load _ | Array_store (Numeric _) => get Junk 0 (rev (taken i s)) <> Null_pointer
        | Array_store Referential =>
            meet (value_demands existing (progress_of s) (element_type (existing (operand 0))))
              (operands_from 2 (taken i s))
        | _ => True
        end
    end.

  Definition next_progress (s : defensive) (i : instruction) (e : event value) :=
    let receiver := operand id erase 0 (taken i s) in
    match i, e with
    | New _, Completes results _ _ =>
        update (progress_of s) (operand id erase 0 results) (Created (counter (core s)))
    | Construct _ _ _, Completes _ _ _ => update (progress_of s) receiver Ready
    | Construct _ _ _, Throws _ _ _ => update (progress_of s) receiver Broken
    | _, _ => progress_of s
    end.

  Inductive defensive_step (s : defensive) (e : event value) : defensive -> Prop :=
  | checked_step i next m :
      passes_checks s -> code M (counter (core s)) = Some (i, next) -> lawful s i next e ->
      execute id erase M resolve (core s) e = Some m ->
      defensive_step s e {| core := m; progress_of := next_progress s i e |}.

  Definition self_demands (classes_at : objects) (progress_of : address -> progress) : list demand :=
    if is_static M then []
    else [fun v => v = Pointer self
      /\ progress_of self = (if constructs_this M then Handed_over else Ready)
      /\ exists r, classes_at self = Some r /\ instance_of r (Class (this M))].

  (** The method has been called according to its signature. *)
  Definition is_call (s : defensive) :=
    let m := core s in
    let existing := classes_at (memory m) in
    counter m = 0%N /\ values m = [] /\ well_typed_heap (progress_of s) (memory m)
    /\ meet (pushed (value_demands existing (progress_of s)) (parameters M)
             ++ self_demands existing (progress_of s))
         (rev (registers m)).

  (** [runs start events s]: from a call, these events lead to [s]. The latest event comes first. *)
  Inductive runs (start : defensive) : list (event value) -> defensive -> Prop :=
  | called : is_call start -> runs start [] start
  | continued events s e s' : runs start events s -> defensive_step s e s' -> runs start (e :: events) s'.
End Defensive.
