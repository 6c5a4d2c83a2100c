# `make` checks the proofs, fails if a main theorem rests on an assumption, and builds the checker.

SOURCES := $(wildcard theory/*.v jvm/*.v machine/*.v examples/*.v) Theorems.v
PROOFS := $(SOURCES:.v=.vo)
COQ_FLAGS := -R . Bcmc
CHECKER := extracted.mli extracted.ml description.ml steps.ml main.ml

.PHONY: all clean
.DELETE_ON_ERROR:

all: $(PROOFS) assumptions.log checker/check

%.vo: %.v
	coqc $(COQ_FLAGS) -noglob -w +default $<

.dependencies: $(SOURCES)
	coqdep $(COQ_FLAGS) $^ >$@

# Coq prints one line for each theorem that has no assumptions, and more for any other.
assumptions.log: Theorems.vo
	{ echo 'From Bcmc Require Import Theorems.'; sed -n 's/^Theorem \([a-z_0-9A-Z]*\).*/Print Assumptions \1./p' Theorems.v; } >Assumptions.v
	coqc $(COQ_FLAGS) -noglob Assumptions.v >$@
	! grep -v '^Closed under the global context$$' $@
	test "$$(wc -l <$@)" -eq "$$(grep -c '^Theorem' Theorems.v)"
	! grep -nwE 'Admitted|admit|Axioms?|Parameters?|Conjecture|Unset' $(SOURCES)

checker/extracted.ml: checker/Extract.v jvm/Checker.vo
	coqc $(COQ_FLAGS) -noglob $<

checker/check: $(addprefix checker/,$(filter %.ml,$(CHECKER)))
	cd checker && ocamlopt -w +a-40-41-42-44-70-4-9 -warn-error +a -c extracted.mli && ocamlopt -w -a -c extracted.ml
	cd checker && ocamlopt -w +a-40-41-42-44-70-4-9 -warn-error +a -o check extracted.cmx $(filter-out extracted.%,$(CHECKER))

clean:
	rm -f .dependencies .lia.cache assumptions.log Assumptions.v checker/check checker/extracted.*
	find . \( -name '*.vo*' -o -name '.*.aux' -o -name '*.glob' -o -name '*.cm[ix]' -o -name '*.o' \) -delete

ifneq ($(MAKECMDGOALS),clean)
include .dependencies
endif
