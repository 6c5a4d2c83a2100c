# An exception empties the stack. The 5 that was pushed before the `try` is gone on the handler's
# path, and the addition underflows. Tools that inline a `try` into an expression make this
# mistake.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: stack-underflow}
classes:
  - name: demo/Lost
    methods:
      - name: run
        descriptor: (Ljava/lang/String;)I
        code: |2
            iconst_5
          try:
            aload_0
            invokestatic java/lang/Integer.parseInt(Ljava/lang/String;)I
          end:
            goto join
          handler:
            pop
            iconst_0
          join:
            iadd
            ireturn
        handlers:
          - {from: try, to: end, target: handler, catch: java/lang/NumberFormatException}
