# Each round makes an object, keeps an alias of it in local 1, and calls the constructor on the
# copy on the stack. That call initialises the alias too, so it can be used.
version: 1
expect: {verdict: safe, jvm: accepts}
classes:
  - name: demo/Alias
    methods:
      - name: run
        descriptor: (I)V
        code: |
          again:
            new java/lang/Object
            dup
            astore_1
            invokespecial java/lang/Object.<init>()V
            aload_1
            invokevirtual java/lang/Object.hashCode()I
            ifne again
            return
