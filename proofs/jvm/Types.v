(** Verification types, their order, and assignability (JVMS 4.10.1.2). *)

From Coq Require Import Bool List NArith.
Import ListNotations.

(** The position of an instruction in its method, in bytes. *)
Definition offset := N.

(** Classes, packages and members are numbered. A member's number stands for its name and descriptor. *)
Definition name := N.

(** A class is written as its name followed by those of its superclasses, without [Object]. So the
    subclass relation is an order whatever the hierarchy is, and no theorem needs a premise about it. *)
Definition class := list name.

(** The numbers that the rules themselves mention. *)
Definition object_name : name := 0%N.
Definition object : class := [].
Definition throwable : class := [1%N].
Definition cloneable : class := [2%N].
Definition serializable : class := [3%N].
Definition string_class : class := [4%N].
Definition class_class : class := [5%N].
Definition method_type_class : class := [6%N].
Definition method_handle_class : class := [7%N].
Definition clone_method : name := 0%N.

(** How a class has a member without inheriting it from its superclass. A constant of one of its
    interfaces hides the fields of its superclasses (JVMS 5.4.3.2). *)
Inductive origin := Declared | Declared_protected | Interface_constant.

(** Only the members that the code names need be listed. *)
Record declaration := {
  package : name;
  interface : bool;
  members : list (name * origin)
}.

Definition hierarchy := name -> declaration.

Inductive primitive := Boolean | Byte | Char | Short | Int | Float | Long | Double.

(** [Any] is the supremum of a class and an array. [Object] would not do, because it is assignable to
    every interface, and an array is not. *)
Inductive reference :=
| Class (c : class)
| Primitive_array (p : primitive)
| Array (component : reference)
| Any.

(** What a descriptor can say. *)
Inductive field_type := Primitive (p : primitive) | Reference (r : reference).

(** One slot of a number. The JVMS gives the second slot of a long or a double the type [top], and lets
    a store there spoil the first slot. Here that slot has a type of its own, and a load checks both. *)
Inductive number := Int_slot | Float_slot | Long_slot | Double_slot | High_slot.

Inductive type :=
| Top
| Number (n : number)
| Null
| Instance (r : reference)
| Uninitialised (new : offset)
| Uninitialised_this
| Return_address (target : offset).

Definition class_eq_dec : forall a b : class, {a = b} + {a <> b} := list_eq_dec N.eq_dec.
Definition primitive_eq_dec (a b : primitive) : {a = b} + {a <> b}.
Proof. decide equality. Defined.
Definition reference_eq_dec (a b : reference) : {a = b} + {a <> b}.
Proof. decide equality; [apply class_eq_dec | apply primitive_eq_dec]. Defined.
Definition type_eq_dec (a b : type) : {a = b} + {a <> b}.
Proof. decide equality; try apply N.eq_dec; [decide equality | apply reference_eq_dec]. Defined.

Definition same_class a b := if class_eq_dec a b then true else false.
Definition same_primitive a b := if primitive_eq_dec a b then true else false.
Definition same_type a b := if type_eq_dec a b then true else false.

Definition name_of (c : class) := hd object_name c.

Fixpoint subclass (a b : class) : bool :=
  same_class a b || match a with [] => false | _ :: super => subclass super b end.

(** The order. An interface lies just below [Object], with no class below it. *)
Fixpoint below (r s : reference) : bool :=
  match r, s with
  | _, Any => true
  | Class a, Class b => subclass a b
  | Primitive_array p, Primitive_array q => same_primitive p q
  | Array r, Array s => below r s
  | _, _ => false
  end.

(** The order on the types other than [Top]. *)
Definition refines (a b : type) :=
  match a, b with
  | Null, Instance _ => true
  | Instance r, Instance s => below r s
  | _, _ => same_type a b
  end.

Definition is_uninitialised (t : type) :=
  match t with Uninitialised _ | Uninitialised_this => true | _ => false end.

Definition is_array_interface (c : class) := same_class c cloneable || same_class c serializable.

Section Assignable.
  Variable H : hierarchy.

  Definition is_interface (c : class) :=
    is_array_interface c || match c with [n] => interface (H n) | _ => false end.

  (** Any class may stand for an interface, since [invokeinterface] checks that when it runs. *)
  Fixpoint assignable (r s : reference) : bool :=
    match r, s with
    | Class a, Class b => is_interface b || subclass a b
    | _, Class b => is_array_interface b || same_class b object
    | Primitive_array p, Primitive_array q => same_primitive p q
    | Array r, Array s => assignable r s
    | _, _ => false
    end.
End Assignable.

(** The slots of a value. Like all lists of stack slots, it begins with the one on top. *)
Definition slots_of (p : primitive) : list number :=
  match p with
  | Float => [Float_slot]
  | Long => [High_slot; Long_slot]
  | Double => [High_slot; Double_slot]
  | _ => [Int_slot]
  end.

Definition types_of (t : field_type) : list type :=
  match t with
  | Primitive p => map Number (slots_of p)
  | Reference r => [Instance r]
  end.
