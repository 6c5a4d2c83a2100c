# A counter that refuses to overflow, after Figure 3.2 of Wildmoser's thesis.
version: 1
classes:
  - name: demo/Counter
    fields:
      - {name: c, descriptor: I}
      - {name: MAX, descriptor: I, flags: [static, final], value: 2147483647}
    methods:
      - name: <init>
        descriptor: ()V
        code: |
          aload_0
          invokespecial java/lang/Object.<init>()V
          return
      - name: reset
        descriptor: ()V
        flags: [public]
        code: |
          aload_0
          iconst_0
          putfield demo/Counter.c:I
          return
      - name: set
        descriptor: (I)V
        flags: [public]
        code: |
          .local 1 s I
          aload_0
          invokevirtual demo/Counter.reset()V
          aload_0
          iload_1
          invokevirtual demo/Counter.up(I)I
          pop
          return
      - name: up
        descriptor: (I)I
        flags: [public]
        code: |2
            .local 1 i I
            iload_1
            iflt refuse
            ldc 2147483647
            iload_1
            isub
            aload_0
            getfield demo/Counter.c:I
            if_icmplt refuse
            aload_0
            dup
            getfield demo/Counter.c:I
            iload_1
            iadd
            putfield demo/Counter.c:I
            aload_0
            getfield demo/Counter.c:I
            ireturn
          refuse:
            new demo/No
            dup
            invokespecial demo/No.<init>()V
            athrow
  - name: demo/No
    super: java/lang/Exception
    methods:
      - name: <init>
        descriptor: ()V
        code: |
          aload_0
          invokespecial java/lang/Exception.<init>()V
          return
  - name: demo/Start
    methods:
      - name: run
        descriptor: ()I
        code: |
          try:
            new demo/Counter
            dup
            invokespecial demo/Counter.<init>()V
            astore_0
            aload_0
            iconst_3
            invokevirtual demo/Counter.set(I)V
            aload_0
            bipush 15
            invokevirtual demo/Counter.up(I)I
          end:
            ireturn
          refused:
            pop
            iconst_0
            ireturn
        handlers:
          - {from: try, to: end, target: refused, catch: demo/No}
