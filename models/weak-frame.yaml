# A generator that cannot load classes often writes `Object` where two classes meet. That frame is
# true, but says too little for the call that follows.
version: 1
expect: {verdict: safe, jvm: refuses, rule: frame-wrong}
classes:
  - name: demo/WeakFrame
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
            .frame stack java/lang/Object
            invokevirtual java/lang/Number.intValue()I
            ireturn
