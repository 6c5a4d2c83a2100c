# `arraylength` takes an `int[]` and a `float[]`, but not their supremum, which need not be an
# array. So the witness holds two frames at the join. Look at it with `bcmc types`.
version: 1
expect: {verdict: safe, jvm: refuses, rule: unframeable-join}
classes:
  - name: demo/Length
    methods:
      - name: run
        descriptor: (Z)I
        code: |2
            iconst_3
            iload_0
            ifeq floats
            newarray int
            goto join
          floats:
            newarray float
          join:
            arraylength
            ireturn
