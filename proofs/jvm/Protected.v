(** The check on protected members (JVMS 4.9.2, 4.10.1.8). *)

From Coq Require Import Bool List NArith.
From Bcmc Require Import Types Instructions.
Import ListNotations.

Section Protected.
  Variable M : method.

  Definition origin_in (c : class) (m : name) : option origin :=
    option_map snd (find (fun row => (fst row =? m)%N) (members (classes M (name_of c)))).

  Definition is_in_other_package (c : class) :=
    negb (package (classes M (name_of c)) =? package (classes M (name_of (this M))))%N.

  (** Looks the member up from [c] through its superclasses. *)
  Fixpoint is_protected_elsewhere (c : class) (m : name) : bool :=
    match origin_in c m, c with
    | Some Declared_protected, _ => is_in_other_package c
    | Some _, _ => false
    | None, _ :: super => is_protected_elsewhere super m
    | None, [] => false
    end.

  (** Whether the code may use the member only on objects of its own class. *)
  Definition is_restricted (m : member) :=
    match owner m with
    | Class c => subclass (tl (this M)) c && is_protected_elsewhere c (member_name m)
    | _ => false
    end.

  (** An array makes this method public (JLS 10.7). *)
  Definition is_clone (m : member) :=
    match owner m with
    | Class [] => (member_name m =? clone_method)%N
    | _ => false
    end.
End Protected.
