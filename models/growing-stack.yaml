# Each round of the loop leaves one more value behind. Uneven heights are no fault in themselves,
# but these have no bound, so some path overflows `max_stack`.
version: 1
expect: {verdict: unsafe, jvm: refuses, rule: stack-overflow}
classes:
  - name: demo/Growing
    methods:
      - name: run
        descriptor: (I)V
        code: |
          again:
            iconst_0
            iload_0
            ifne again
            return
        max_stack: 3
