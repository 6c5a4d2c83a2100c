# The shape that javac once made of `try { if (b) return 1; i = 2; } finally { if (b) i = 3; }`.
# The second caller has set local 1, and the subroutine can only set it again, so it is an int on
# every path that reads it. A JVM merges the callers, of which the first has not set it, and
# refuses.
version: 1
expect: {verdict: safe, jvm: refuses, rule: type-inference}
classes:
  - name: demo/Finally
    methods:
      - name: run
        descriptor: (Z)I
        code: |2
            iload_0
            ifeq assign
            jsr finally
            iconst_1
            ireturn
          assign:
            iconst_2
            istore_1
            jsr finally
            iload_1
            ireturn
          finally:
            astore_2
            iload_0
            ifeq done
            iconst_3
            istore_1
          done:
            ret 2
