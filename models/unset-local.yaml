# Only one arm of the branch sets `total`, and the code after the join reads it.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: local-type}
classes:
  - name: demo/Unset
    methods:
      - name: run
        descriptor: (Z)I
        code: |2
            .local 1 total I
            iload_0
            ifeq join
            bipush 42
            istore_1
          join:
            iload_1
            ireturn
