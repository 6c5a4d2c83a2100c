# Before `super()`, a constructor may write the fields of its own class, but may do nothing else
# with `this`.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: uninitialised}
classes:
  - name: demo/Early
    fields:
      - {name: count, descriptor: I}
    methods:
      - name: <init>
        descriptor: ()V
        code: |
          aload_0
          iconst_1
          putfield demo/Early.count:I     # allowed
          aload_0
          getfield demo/Early.count:I     # not allowed
          pop
          aload_0
          invokespecial java/lang/Object.<init>()V
          return
