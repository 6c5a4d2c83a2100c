(** The offensive machine has plain numbers for words, and checks nothing. On a safe method it does
    just what the defensive machine does. This is the theorem of Barthe and others about Jakarta. *)

From Coq Require Import List NArith.
From Bcmc Require Import System Types Instructions Slots Rules Execution Defensive Safety.
Import ListNotations.

Definition erase_heap (h : heap value) : heap N :=
  {| classes_at := classes_at h; writes := map (fun '(l, words) => (l, map erase words)) (writes h) |}.

Definition erase_machine (m : machine value) : machine N := {|
  counter := counter m;
  values := map erase (values m);
  registers := map erase (registers m);
  memory := erase_heap (memory m)
|}.

Definition erase_event (e : event value) : event N :=
  match e with
  | Completes results target after => Completes (map erase results) target (erase_heap after)
  | Throws exception handler after => Throws (erase exception) handler (erase_heap after)
  end.

Lemma erase_get n words : get 0%N n (map erase words) = erase (get Junk n words).
Proof. apply (map_nth erase words Junk). Qed.

Lemma erase_set n v : forall words, set 0%N n (erase v) (map erase words) = map erase (set Junk n v words).
Proof. induction n as [|n IH]; intros [|]; simpl; now rewrite <- ?IH. Qed.

Lemma erase_read n size words : read 0%N n size (map erase words) = map erase (read Junk n size words).
Proof. induction size as [|size IH]; simpl; now rewrite ?erase_get, ?IH. Qed.

Lemma erase_write n slots words :
  write 0%N n (map erase slots) (map erase words) = map erase (write Junk n slots words).
Proof. induction slots as [|v slots IH]; simpl; now rewrite ?IH, ?map_length, ?erase_set. Qed.

Lemma erase_operand n words : operand erase id n (map erase words) = operand id erase n words.
Proof. unfold operand. rewrite <- map_rev. apply erase_get. Qed.

Lemma erase_operands_from n words : operands_from n (map erase words) = map erase (operands_from n words).
Proof. unfold operands_from. now rewrite <- map_rev, skipn_map, map_rev. Qed.

Lemma erase_fetch l h : fetch erase l (erase_heap h) = map erase (fetch id l h).
Proof.
  unfold fetch. simpl. induction (writes h) as [|[l' words] older IH]; simpl; [now rewrite map_id|].
  now destruct location_eq_dec.
Qed.

Lemma erase_rearrange how upper lower :
  rearrange how (map erase upper) (map erase lower) = map erase (rearrange how upper lower).
Proof. destruct how; simpl; now rewrite ?map_app. Qed.

Section Offensive.
  Variables (M : method) (resolve : member -> N) (self : address).

  Definition offensive_step : machine N -> event N -> option (machine N) := execute erase id M resolve.

  (** The latest event comes first. *)
  Fixpoint offensive_run (start : machine N) (events : list (event N)) : option (machine N) :=
    match events with
    | [] => Some start
    | e :: earlier => match offensive_run start earlier with Some m => offensive_step m e | None => None end
    end.

  Lemma erasing_commutes m e :
    offensive_step (erase_machine m) (erase_event e) = option_map erase_machine (execute id erase M resolve m e).
  Proof.
    unfold offensive_step, execute. simpl. destruct (code M (counter m)) as [[i next]|]; [|now destruct e].
    destruct e as [results target after|]; [|reflexivity]. simpl. rewrite firstn_map, skipn_map.
    generalize (firstn (arity M i) (values m)) (skipn (arity M i) (values m)). intros words rest.
    destruct i; unfold complete, erase_machine; cbn [option_map counter values registers memory];
      change (erase Junk) with 0%N; change (id Junk) with Junk;
      rewrite ?map_app, ?erase_operand, ?erase_operands_from, ?erase_fetch, ?erase_read, ?erase_write,
        ?erase_get, ?erase_set, ?firstn_map, ?skipn_map, ?erase_rearrange; reflexivity.
  Qed.

  (** The two machines have come to the same state. For each event that may happen next, either both
      take a step, again to the same state, or neither does. *)
  Theorem machines_agree start events s :
    safe (typing M) -> runs M resolve self start events s ->
    offensive_run (erase_machine (core start)) (map erase_event events) = Some (erase_machine (core s))
    /\ forall i next e m, code M (counter (core s)) = Some (i, next) -> lawful M s i next e ->
       offensive_step (erase_machine (core s)) (erase_event e) = Some m
       <-> exists s', defensive_step M resolve self s e s' /\ m = erase_machine (core s').
  Proof.
    intros is_safe run. split.
    - induction run as [| events s e s' _ IH [i next m _ _ _ executes]]; [reflexivity|].
      simpl. now rewrite IH, erasing_commutes, executes.
    - intros i next e m at_i law. rewrite erasing_commutes. split.
      + destruct execute as [m'|] eqn:executes; intros [= <-]. eexists. split.
        * eapply checked_step; eauto using no_type_error.
        * reflexivity.
      + now intros (s' & [? ? m' _ _ _ ->] & ->).
  Qed.
End Offensive.
