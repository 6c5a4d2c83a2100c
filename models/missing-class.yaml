# Whether a `vendor/Widget` is a `Number` depends on a class that is not there, so the verdict is
# neither safe nor unsafe.
version: 1
expect: {verdict: undecided, jvm: unknown, rule: missing-class}
classes:
  - name: demo/Needy
    methods:
      - name: run
        descriptor: (Lvendor/Widget;)Ljava/lang/Number;
        code: |
          aload_0
          areturn
