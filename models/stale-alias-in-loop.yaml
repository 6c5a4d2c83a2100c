# The first round leaves its object uninitialised in local 1. The second round's object comes from
# the same `new`, and so has the same type. If its constructor call also retyped the old one, that
# would be used without ever having been constructed. So `new` makes older copies unusable. This
# is the trap in Bertot's account of object initialisation.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: local-type}
classes:
  - name: demo/StaleAlias
    methods:
      - name: run
        descriptor: (Z)V
        code: |2
            aconst_null
            astore_1
          again:
            new java/lang/Object
            iload_0
            ifeq construct
            astore_1        # never constructed
            goto again
          construct:
            invokespecial java/lang/Object.<init>()V
            aload_1
            invokevirtual java/lang/Object.hashCode()I
            pop
            return
