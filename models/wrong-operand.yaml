# One of two paths brings an int to an `areturn`. The trace is the shortest path there, and points
# at the instruction that made the int.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: operand-type}
classes:
  - name: demo/Pick
    source: Pick.java
    methods:
      - name: pick
        descriptor: (Z)Ljava/lang/String;
        code: |2
            .line 12
            iload_0
            ifeq number
            ldc "yes"
            goto join
          number:
            .line 13
            iconst_1
          join:
            .line 14
            areturn
