# `Object.clone` is protected and in another package, so this class may call it only on its own
# kind, and not on any object.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: protected-access}
classes:
  - name: demo/Cloner
    methods:
      - name: run
        descriptor: (Ljava/lang/Object;)Ljava/lang/Object;
        code: |
          aload_0
          invokevirtual java/lang/Object.clone()Ljava/lang/Object;
          areturn
