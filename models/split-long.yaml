# A long fills two slots, so it takes `pop2` to discard it.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: split-value}
classes:
  - name: demo/Split
    methods:
      - name: run
        descriptor: ()V
        code: |
          invokestatic java/lang/System.nanoTime()J
          pop
          return
