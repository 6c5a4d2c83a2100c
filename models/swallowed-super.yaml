# If `super()` throws, the object is half constructed for good. A handler may throw again, but
# this one returns, and would hand that object to the caller.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: uninitialised}
classes:
  - name: demo/Swallow
    methods:
      - name: <init>
        descriptor: ()V
        code: |
          try:
            aload_0
            invokespecial java/lang/Object.<init>()V
          end:
            return
          handler:
            pop
            return
        handlers:
          - {from: try, to: end, target: handler}
