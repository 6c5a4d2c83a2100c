# One subroutine is called with an int on the stack, and then with a string. It leaves both alone,
# and each caller gets its own value back. A JVM merges the two stacks at the subroutine's start,
# and refuses.
version: 1
expect: {verdict: safe, jvm: refuses, rule: unframeable-join}
classes:
  - name: demo/Polymorphic
    methods:
      - name: run
        descriptor: ()I
        code: |2
            iconst_1
            jsr yield
            ldc "text"
            jsr yield
            invokevirtual java/lang/String.length()I
            iadd
            ireturn
          yield:
            astore_0
            invokestatic java/lang/Thread.yield()V
            ret 0
