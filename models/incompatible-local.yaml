# The paths meet with an int and with a float in local 1, which nobody reads again. Every verifier
# accepts this: the local becomes `top`.
version: 1
expect: {verdict: safe, jvm: accepts}
classes:
  - name: demo/UnusedLocal
    methods:
      - name: run
        descriptor: (Z)V
        code: |2
            iload_0
            ifeq float
            iconst_0
            istore_1
            goto join
          float:
            fconst_0
            fstore_1
          join:
            return
