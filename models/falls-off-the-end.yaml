# One path returns, and the other runs past the last instruction.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: falls-off-end}
classes:
  - name: demo/Fall
    methods:
      - name: run
        descriptor: (Z)V
        code: |2
            iload_0
            ifeq rest
            return
          rest:
            nop
