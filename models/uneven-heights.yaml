# One path leaves a spare int under the result, and the other does not. Both reach the same
# `areturn` with a string on top, so each is safe.
#
# A JVM wants one stack height at each instruction, and refuses the method. So does the policy
# `uniform-stack`, the premise of the paper's theorem.
version: 1
expect: {verdict: safe, jvm: refuses, rule: unframeable-join}
classes:
  - name: demo/Uneven
    methods:
      - name: pick
        descriptor: (Z)Ljava/lang/String;
        code: |2
            iload_0
            ifeq plain
            iconst_1        # the spare value
            ldc "one"
            goto join
          plain:
            ldc "other"
          join:
            areturn
