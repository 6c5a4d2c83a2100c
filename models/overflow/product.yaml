# `bounded` is after Figure 7.2 of Wildmoser's thesis: the test y <= x sharpens the bounds of y.
# `average` is the well-known fault of binary searches.
version: 1
classes:
  - name: demo/Product
    methods:
      - name: bounded
        descriptor: (II)I
        code: |2
            iconst_m1
            iload_0
            if_icmpgt done
            iload_0
            iconst_4
            if_icmpgt done
            bipush -2
            iload_1
            if_icmpgt done
            iload_1
            bipush 6
            if_icmpgt done
            iload_1
            iload_0
            if_icmpgt done
            iload_0
            iload_1
            imul
            istore_1
            iconst_0
            istore_0
          done:
            iload_1
            ireturn
      - name: average
        descriptor: (II)I
        code: |
          iload_0
          iload_1
          iadd
          iconst_2
          idiv
          ireturn
