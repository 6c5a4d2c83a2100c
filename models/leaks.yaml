# Both methods are type-safe, and a JVM links them. But `locked` can return with its monitor held, and
# `reading` can leave its reader open. `bcmc check` finds those paths; see docs/ltl.md.
version: 1
expect: {verdict: safe, jvm: accepts}
classes:
  - name: demo/Leaks
    methods:
      - name: locked
        descriptor: (Ljava/lang/Object;Z)V
        code: |2
            aload_0
            monitorenter
            iload_1
            ifne done       # skips the monitorexit
            aload_0
            monitorexit
          done:
            return
      - name: reading
        descriptor: (Ljava/io/Reader;)I
        code: |
          try:
            aload_0
            invokevirtual java/io/Reader.read()I
          end:
            aload_0
            invokevirtual java/io/Reader.close()V
            ireturn
          failed:           # forgets to close
            pop
            iconst_m1
            ireturn
        handlers:
          - {from: try, to: end, target: failed, catch: java/io/IOException}
