(** The machines really run safe code, and the defensive one really stops unsafe code. *)

From Coq Require Import List NArith.
From Bcmc Require Import System Types Instructions Rules Execution Defensive Safety Initialisation Offensive Methods.
Import ListNotations.
Local Open Scope N_scope.

Definition no_objects : heap value := {| classes_at _ := None; writes := [] |}.

Definition call : defensive := {|
  core := {| counter := 0; values := []; registers := [Bits Int_slot 7]; memory := no_objects |};
  progress_of _ := Ready
|}.

Lemma call_is_a_call code : is_call (method_of code) 0 call.
Proof. repeat split; repeat constructor. now exists 7. Qed.

Local Notation runs M := (runs M member_name 0 call).

(** [new] gets the address 5, and the constructor changes nothing else. *)
Definition allocates := Completes [Pointer 5] 0 no_objects.
Definition goes_on := Completes [] 0 (allocate 5 object no_objects).

Lemma safe_code_goes_on M events s e i next m :
  safe (typing M) -> runs M events s -> code M (counter (core s)) = Some (i, next) ->
  execute id erase M member_name (core s) e = Some m -> lawful M s i next e ->
  runs M (e :: events) {| core := m; progress_of := next_progress M s i e |}.
Proof. intros. eapply continued; [eassumption|]. eapply checked_step; eauto using no_type_error. Qed.

(** The run comes to [areturn], which uses the new object. *)
Example safe_code_runs : exists s,
  runs constructs [goes_on; goes_on; allocates] s
  /\ counter (core s) = 3 /\ In (Pointer 5) (used (Return (Some Referential)) (values (core s))).
Proof.
  pose proof (safe_code_goes_on constructs) as goes. eexists. split.
  - eapply goes; [exact constructs_is_safe | |..].
    1: eapply goes; [exact constructs_is_safe | |..].
    1: eapply goes; [exact constructs_is_safe | apply called, call_is_a_call |..].
    all: try (vm_compute; reflexivity).
    split; [easy | constructor].
  - split; [reflexivity | now left].
Qed.

Example the_offensive_machine_runs_it_too :
  option_map values (offensive_run constructs member_name (erase_machine (core call))
    (map erase_event [goes_on; goes_on; allocates])) = Some [5].
Proof. vm_compute. reflexivity. Qed.

Example using_an_uninitialised_object_is_a_type_error : exists s,
  runs forgets_to_construct [allocates] s /\ ~ passes_checks forgets_to_construct 0 s.
Proof.
  eexists. split.
  - eapply continued; [apply called, call_is_a_call|].
    apply (checked_step _ _ _ _ _ (New object) 1); [| reflexivity..].
    exists (New object), 1. repeat constructor.
  - intros (i & next & at_i & _ & met & _). vm_compute in at_i. injection at_i as <- <-.
    inversion_clear met as [|? ? ? ? is_fitting _].
    destruct is_fitting as [[=] | (a & r & [= <-] & _ & is_ready & _)]. discriminate is_ready.
Qed.
