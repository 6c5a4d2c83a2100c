(** Extracts the checker to OCaml. Numbers stay as Coq defines them, so none can overflow. *)

From Coq Require Import ExtrOcamlBasic ExtrOcamlString NArith.
From Bcmc Require Import System Rules Checker.

Extraction "checker/extracted.ml" accepts code_of typing.
