(** The instruction that each opcode is, from chapter 6 of the JVMS. [wide] is only an encoding. *)

From Coq Require Import List NArith String.
From Bcmc Require Import Types Instructions.
Import ListNotations.
Local Open Scope string_scope.

Inductive constant :=
(** A number, or a dynamic constant. *)
| Typed_constant (t : field_type)
| String_constant
| Class_constant
| Method_type_constant
| Method_handle_constant.

(** What follows an opcode, with the constants looked up. It leaves out what no rule depends on, such as
    the keys of a switch. *)
Inductive operand :=
| No_operand
| Local (register : nat)
| Jumps (targets : list offset)
| Array_code (code : nat)
| Loadable (c : constant)
| Type_operand (r : reference) (dimensions : nat)
| Field_operand (m : member) (t : field_type)
| Method_operand (m : member) (takes : list field_type) (gives : option field_type)
| Constructor_operand (m : member) (takes : list field_type).

Definition row : Type := string * (operand -> option instruction).

Definition bare (mnemonic : string) (i : instruction) : row := (mnemonic, fun _ => Some i).

Definition with_local (mnemonic : string) (i : nat -> instruction) : row :=
  (mnemonic, fun o => match o with Local n => Some (i n) | _ => None end).

Definition with_jumps (mnemonic : string) (takes : list kind) (falls_through : bool) : row :=
  (mnemonic, fun o => match o with Jumps targets => Some (Branch takes targets falls_through) | _ => None end).

Definition with_type (mnemonic : string) (i : reference -> nat -> option instruction) : row :=
  (mnemonic, fun o => match o with Type_operand r dimensions => i r dimensions | _ => None end).

Definition with_field (mnemonic : string) (i : member -> field_type -> instruction) : row :=
  (mnemonic, fun o => match o with Field_operand m t => Some (i m t) | _ => None end).

Definition invocation (mnemonic : string) (how : call) : row :=
  (mnemonic, fun o =>
    match o, how with
    | Method_operand m takes gives, _ => Some (Invoke how m takes gives)
    | Constructor_operand {| owner := Class c; member_name := constructor |} takes, Special =>
        Some (Construct c constructor takes)
    | _, _ => None
    end).

Definition subroutine_call (mnemonic : string) : row :=
  (mnemonic, fun o => match o with Jumps [target] => Some (Jsr target) | _ => None end).

Definition type_of_constant (c : constant) :=
  match c with
  | Typed_constant t => t
  | String_constant => Reference (Class string_class)
  | Class_constant => Reference (Class class_class)
  | Method_type_constant => Reference (Class method_type_class)
  | Method_handle_constant => Reference (Class method_handle_class)
  end.

Definition constant_load (mnemonic : string) (size : nat) : row :=
  (mnemonic, fun o =>
    match o with
    | Loadable c =>
        let t := type_of_constant c in
        if Nat.eqb (List.length (types_of t)) size then Some (Constant t) else None
    | _ => None
    end).

(** JVMS table 6.5.newarray-A numbers these from 4. *)
Definition new_primitive_array (o : operand) :=
  match o with
  | Array_code (S (S (S (S n)))) =>
      option_map (fun p => New_array 1 (Primitive_array p))
        (nth_error [Boolean; Char; Float; Double; Byte; Short; Int; Long] n)
  | _ => None
  end.

Fixpoint dimensions_of (r : reference) :=
  match r with
  | Array component => S (dimensions_of component)
  | Primitive_array _ => 1
  | _ => 0
  end.

Definition integers := [("i", Int); ("l", Long)].
Definition numbers := List.app integers [("f", Float); ("d", Double)].
Definition small_integers := [("b", Byte); ("c", Char); ("s", Short)].
Definition numeric := map (fun '(letter, p) => (letter : string, Numeric p)).
Definition kinds := ("a", Referential) :: numeric numbers.
Definition comparisons := ["eq"; "ne"; "lt"; "ge"; "gt"; "le"].

Definition each {A} (items : list A) (rows : A -> list row) := flat_map rows items.

Definition computing (takes : list primitive) (gives : primitive) (mnemonics : list string) :=
  map (fun mnemonic => bare mnemonic (Compute takes (Some gives))) mnemonics.

Definition loads_and_stores : list row :=
  each kinds (fun '(letter, k) =>
    each [("load", Load k); ("store", Store k)] (fun '(verb, i) =>
      with_local (letter ++ verb) i
      :: map (fun '(suffix, n) => bare (letter ++ verb ++ suffix) (i n)) [("_0", 0); ("_1", 1); ("_2", 2); ("_3", 3)])).

Definition constants : list row := List.concat [
  [bare "nop" (Compute [] None); bare "aconst_null" Push_null];
  computing [] Int (map (append "iconst_") ["m1"; "0"; "1"; "2"; "3"; "4"; "5"]);
  computing [] Int ["bipush"; "sipush"];
  computing [] Long ["lconst_0"; "lconst_1"];
  computing [] Float ["fconst_0"; "fconst_1"; "fconst_2"];
  computing [] Double ["dconst_0"; "dconst_1"];
  [constant_load "ldc" 1; constant_load "ldc_w" 1; constant_load "ldc2_w" 2]
].

Definition arithmetic : list row := List.concat [
  each numbers (fun '(letter, p) => computing [p; p] p (map (append letter) ["add"; "sub"; "mul"; "div"; "rem"]));
  each numbers (fun '(letter, p) => computing [p] p [letter ++ "neg"]);
  each integers (fun '(letter, p) => computing [p; p] p (map (append letter) ["and"; "or"; "xor"]));
  each integers (fun '(letter, p) => computing [p; Int] p (map (append letter) ["shl"; "shr"; "ushr"]));
  each numbers (fun '(from, p) => each numbers (fun '(to, q) =>
    if same_primitive p q then [] else computing [p] q [from ++ "2" ++ to]));
  each small_integers (fun '(letter, p) => computing [Int] p ["i2" ++ letter]);
  computing [Long; Long] Int ["lcmp"];
  computing [Float; Float] Int ["fcmpl"; "fcmpg"];
  computing [Double; Double] Int ["dcmpl"; "dcmpg"];
  [with_local "iinc" Increment]
].

Definition shuffles : list row := [
  bare "pop" (Shuffle Drop 1 0); bare "pop2" (Shuffle Drop 2 0);
  bare "dup" (Shuffle Copy 1 0); bare "dup_x1" (Shuffle Copy 1 1); bare "dup_x2" (Shuffle Copy 1 2);
  bare "dup2" (Shuffle Copy 2 0); bare "dup2_x1" (Shuffle Copy 2 1); bare "dup2_x2" (Shuffle Copy 2 2);
  bare "swap" (Shuffle Exchange 1 1)
].

Definition control : list row :=
  let int := Numeric Int in
  List.concat [
    map (fun test => with_jumps ("if" ++ test) [int] true) comparisons;
    map (fun test => with_jumps ("if_icmp" ++ test) [int; int] true) comparisons;
    map (fun test => with_jumps ("if_acmp" ++ test) [Referential; Referential] true) ["eq"; "ne"];
    map (fun mnemonic => with_jumps mnemonic [Referential] true) ["ifnull"; "ifnonnull"];
    map (fun mnemonic => with_jumps mnemonic [] false) ["goto"; "goto_w"];
    map (fun mnemonic => with_jumps mnemonic [int] false) ["tableswitch"; "lookupswitch"];
    map (fun '(letter, k) => bare (letter ++ "return") (Return (Some k))) kinds;
    [bare "return" (Return None); bare "athrow" Throw];
    [subroutine_call "jsr"; subroutine_call "jsr_w"; with_local "ret" Ret]
  ].

Definition members_and_objects : list row := [
  invocation "invokevirtual" Virtual; invocation "invokespecial" Special; invocation "invokestatic" Static;
  invocation "invokeinterface" Interface; invocation "invokedynamic" Static;
  with_field "getfield" Get_field; with_field "putfield" Put_field;
  with_field "getstatic" Get_static; with_field "putstatic" Put_static;
  with_type "new" (fun r _ => match r with Class c => Some (New c) | _ => None end);
  with_type "checkcast" (fun r _ => Some (Cast r));
  bare "instanceof" Instance_of; bare "monitorenter" Monitor; bare "monitorexit" Monitor
].

Definition arrays : list row := List.concat [
  each (List.app kinds (numeric small_integers)) (fun '(letter, k) =>
    [bare (letter ++ "aload") (Array_load k); bare (letter ++ "astore") (Array_store k)]);
  [bare "arraylength" Array_length; ("newarray", new_primitive_array)];
  [with_type "anewarray" (fun r _ => Some (New_array 1 (Array r)))];
  [with_type "multianewarray" (fun r n =>
    if (Nat.leb 1 n && Nat.leb n (dimensions_of r))%bool then Some (New_array n r) else None)]
].

Definition opcodes := List.concat [members_and_objects; loads_and_stores; constants; shuffles; control; arrays; arithmetic].

Definition instruction_of (mnemonic : string) (o : operand) : option instruction :=
  match find (fun row => fst row =? mnemonic) opcodes with
  | Some (_, i) => i o
  | None => None
  end.

(** The JVMS has the opcodes 0 to 201, and one of them is [wide]. *)
Example every_opcode_has_a_row : List.length (nodup string_dec (map fst opcodes)) = 201.
Proof. vm_compute. reflexivity. Qed.
