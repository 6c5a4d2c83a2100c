# Each key, directive and form of operand in version 1 of the format.
version: 1
expect: {verdict: safe, jvm: accepts}
classes:
  - name: stored/Shape
    version: 61
    flags: [public, interface]
    permits: [stored/Whole]
    methods:
      - {name: corners, descriptor: ()I}
  - name: stored/Whole
    version: 61
    flags: 0x31
    super: java/lang/Exception
    interfaces: [stored/Shape]
    source: Wrong.java
    patch: [{at: Wrong, remove: 5, insert: [87, 104, 111, 108, 101]}]
    bootstraps:
      concat: >-
        invokestatic java/lang/invoke/StringConcatFactory.makeConcatWithConstants(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;Ljava/lang/String;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite;
        "number \u0001"
      nothing: >-
        invokestatic java/lang/invoke/ConstantBootstraps.nullConstant(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/Class;)Ljava/lang/Object;
    fields:
      - {name: LIMIT, descriptor: I, flags: [static, final], value: 7}
      - {name: count, descriptor: J}
    methods:
      - name: corners
        descriptor: ()I
        flags: [public]
        max_stack: 1
        max_locals: 1
        code: |
          .line 12
          .local 0 this Lstored/Whole;
          .bytes 3 172  # iconst_0, ireturn
      - name: constants
        descriptor: ()V
        code: |
          bipush -3
          sipush 1000
          ldc 1
          ldc 1.5f
          ldc2_w 1L
          ldc2_w 1.5d
          ldc "a\n\r\t\0\"\'\\\u00e9"
          ldc class java/lang/String
          ldc methodtype ()V
          ldc handle invokestatic stored/Whole.constants()V
          ldc dynamic none:Ljava/lang/Object; nothing
          getstatic stored/Whole.LIMIT:I
          invokedynamic concat(I)Ljava/lang/String; concat
          invokevirtual java/lang/String.length()I
          newarray int
          checkcast [I
          invokestatic interface java/util/List.of()Ljava/util/List;
          invokeinterface java/util/List.size()I
          dup
          multianewarray [[I 2
          return
      - name: jumps
        descriptor: (I)V
        handlers:
          - {from: start, to: one, target: caught, catch: java/lang/Error}
          - {from: start, to: one, target: caught}
        code: |
          .local 0 key I start one
          start:
            iinc 0 -5
            wide iload 0
            tableswitch 0:one 1:one default:done
          one:
            .frame locals int
            iload_0
            lookupswitch 7:one default:done
          caught:
            .frame locals int stack java/lang/Throwable
            athrow
          done:
            .frame
            iconst_0
            istore 300
            return
  - name: stored/Old
    methods:
      - name: subroutine
        descriptor: ()V
        code: |
          jsr last
          return
          last:
          astore_0
          ret 0
