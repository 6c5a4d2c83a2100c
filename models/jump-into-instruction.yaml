# The `goto`, written as raw bytes, lands on the operand of `sipush`. That breaks a static
# constraint, which no path needs to reach.
version: 1
expect: {verdict: malformed, jvm: refuses, rule: branch-target}
classes:
  - name: demo/Askew
    methods:
      - name: run
        descriptor: ()I
        code: |
          sipush 1000
          ireturn
          .bytes 0xa7 0xff 0xfd     # goto 1
