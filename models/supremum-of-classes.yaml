# An `Integer` and a `Long` meet. Their supremum, `Number`, has the method that is called, so one
# frame at each instruction is a well-typing, just as in the paper.
version: 1
expect: {verdict: safe, jvm: accepts}
classes:
  - name: demo/Numbers
    methods:
      - name: run
        descriptor: (Ljava/lang/Integer;Ljava/lang/Long;)I
        code: |2
            aload_0
            dup
            ifnonnull join
            pop
            aload_1
          join:
            invokevirtual java/lang/Number.intValue()I
            ireturn
