# From class version 51, a JVM wants a frame at the target of every jump. The code is safe, and
# only its StackMapTable is missing. Put `.frame locals int` after the label, and a JVM links it.
version: 1
expect: {verdict: safe, jvm: refuses, rule: frame-missing}
classes:
  - name: demo/NoFrame
    version: 52
    methods:
      - name: run
        descriptor: (I)I
        code: |2
            iload_0
            ifge positive
            iconst_0
            ireturn
          positive:
            iload_0
            ireturn
