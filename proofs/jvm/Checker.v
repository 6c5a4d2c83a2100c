(** The executable witness checker for the JVM. *)

From Coq Require Import FMapPositive List NArith.
From Coq Require String.
From Bcmc Require Import System OnePass Types Instructions Opcodes Rules Frames Monotone.

(** An instruction with its offset, and the offset of the next. *)
Inductive line := Line (pc next : offset) (mnemonic : String.string) (o : operand).

(** A line that is no instruction is left out, and so nothing is applicable there. *)
Definition code_of (lines : list line) : offset -> option (instruction * offset) :=
  let add table '(Line pc next mnemonic o) :=
    match instruction_of mnemonic o with
    | Some i => PositiveMap.add (N.succ_pos pc) (i, next) table
    | None => table
    end in
  let table := fold_left add lines (PositiveMap.empty _) in
  fun pc => PositiveMap.find (N.succ_pos pc) table.

(** [length] is the number of instructions. No longer path can avoid all the joins. *)
Definition accepts (M : method) (length : N) (witness : list state) : bool :=
  check_witness (typing M) state_leb (fun s => N.succ_pos (fst s)) (N.to_nat length) witness.

Theorem accepts_sound M length witness : accepts M length witness = true -> safe (typing M).
Proof. apply check_witness_sound; [exact state_le_preorder | apply typing_monotone]. Qed.

(** [path] has the offsets of the instructions after the first. *)
Definition refutes (M : method) (path : list offset) : bool :=
  leads_to_fault (typing M) (map (fun pc s => (fst s =? pc)%N) path) (start (typing M)).

Theorem refutes_sound M path : refutes M path = true -> ~ safe (typing M).
Proof. apply counterexample_refutes. Qed.
