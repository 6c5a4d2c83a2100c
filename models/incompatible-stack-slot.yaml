# The paths meet with an int and with a string in the same slot of the stack. Nothing uses that
# slot, so its supremum, `top`, is a well-typing: this is the paper's own example of a method that
# the model checker accepts and a JVM does not.
version: 1
expect: {verdict: safe, jvm: refuses, rule: unframeable-join}
classes:
  - name: demo/UnusedSlot
    methods:
      - name: run
        descriptor: (Z)I
        code: |2
            iload_0
            ifeq text
            iconst_0
            goto join
          text:
            ldc "unused"
          join:
            iconst_1
            ireturn
