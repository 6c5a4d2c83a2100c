# `pop` takes an int and it takes a reference, but not their supremum, `top`, which might be half
# of a long. So the witness holds two frames at the join.
version: 1
expect: {verdict: safe, jvm: refuses, rule: unframeable-join}
classes:
  - name: demo/Pop
    methods:
      - name: run
        descriptor: (Z)V
        code: |2
            iload_0
            ifeq reference
            iconst_0
            goto join
          reference:
            aconst_null
          join:
            pop
            return
