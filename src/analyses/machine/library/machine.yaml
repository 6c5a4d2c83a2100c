# Classes that the machines use with a JDK and without one. The native methods are in `natives/`.
version: 1
classes:
  # The class of System.out and System.err. No constructor runs, so it overrides all that needs one.
  - name: bcmc/machine/Console
    super: java/io/PrintStream
    fields:
      - {name: isClosed, descriptor: Z, flags: [private]}
    methods:
      - {name: out, descriptor: ()Ljava/io/PrintStream;, flags: [public, static, native]}
      - {name: err, descriptor: ()Ljava/io/PrintStream;, flags: [public, static, native]}
      - {name: print, descriptor: (Ljava/lang/String;)V, flags: [public, native]}
      - {name: println, descriptor: ()V, flags: [public, native]}
      - {name: write, descriptor: (I)V, flags: [public, native]}
      - {name: write, descriptor: "([BII)V", flags: [public, native]}
      - name: print
        descriptor: (Z)V
        flags: [public]
        code: |
          aload_0
          iload_1
          invokestatic java/lang/String.valueOf(Z)Ljava/lang/String;
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          return
      - name: print
        descriptor: (C)V
        flags: [public]
        code: |
          aload_0
          iload_1
          invokestatic java/lang/String.valueOf(C)Ljava/lang/String;
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          return
      - name: print
        descriptor: (I)V
        flags: [public]
        code: |
          aload_0
          iload_1
          invokestatic java/lang/String.valueOf(I)Ljava/lang/String;
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          return
      - name: print
        descriptor: (J)V
        flags: [public]
        code: |
          aload_0
          lload_1
          invokestatic java/lang/String.valueOf(J)Ljava/lang/String;
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          return
      - name: print
        descriptor: (F)V
        flags: [public]
        code: |
          aload_0
          fload_1
          invokestatic java/lang/String.valueOf(F)Ljava/lang/String;
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          return
      - name: print
        descriptor: (D)V
        flags: [public]
        code: |
          aload_0
          dload_1
          invokestatic java/lang/String.valueOf(D)Ljava/lang/String;
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          return
      - name: print
        descriptor: ([C)V
        flags: [public]
        code: |
          aload_0
          aload_1
          invokestatic java/lang/String.valueOf([C)Ljava/lang/String;
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          return
      - name: print
        descriptor: (Ljava/lang/Object;)V
        flags: [public]
        code: |
          aload_0
          aload_1
          invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String;
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          return
      - name: println
        descriptor: (Z)V
        flags: [public]
        code: |
          aload_0
          iload_1
          invokevirtual java/io/PrintStream.print(Z)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - name: println
        descriptor: (C)V
        flags: [public]
        code: |
          aload_0
          iload_1
          invokevirtual java/io/PrintStream.print(C)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - name: println
        descriptor: (I)V
        flags: [public]
        code: |
          aload_0
          iload_1
          invokevirtual java/io/PrintStream.print(I)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - name: println
        descriptor: (J)V
        flags: [public]
        code: |
          aload_0
          lload_1
          invokevirtual java/io/PrintStream.print(J)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - name: println
        descriptor: (F)V
        flags: [public]
        code: |
          aload_0
          fload_1
          invokevirtual java/io/PrintStream.print(F)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - name: println
        descriptor: (D)V
        flags: [public]
        code: |
          aload_0
          dload_1
          invokevirtual java/io/PrintStream.print(D)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - name: println
        descriptor: ([C)V
        flags: [public]
        code: |
          aload_0
          aload_1
          invokevirtual java/io/PrintStream.print([C)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - name: println
        descriptor: (Ljava/lang/Object;)V
        flags: [public]
        code: |
          aload_0
          aload_1
          invokevirtual java/io/PrintStream.print(Ljava/lang/Object;)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - name: println
        descriptor: (Ljava/lang/String;)V
        flags: [public]
        code: |
          aload_0
          aload_1
          invokevirtual java/io/PrintStream.print(Ljava/lang/String;)V
          aload_0
          invokevirtual java/io/PrintStream.println()V
          return
      - {name: flush, descriptor: ()V, flags: [public], code: return}
      - name: close
        descriptor: ()V
        flags: [public]
        code: |
          aload_0
          iconst_1
          putfield bcmc/machine/Console.isClosed:Z
          return
      - name: checkError
        descriptor: ()Z
        flags: [public]
        code: |
          iconst_0
          ireturn
      - name: charset
        descriptor: ()Ljava/nio/charset/Charset;
        flags: [public]
        code: |
          getstatic java/nio/charset/StandardCharsets.UTF_8:Ljava/nio/charset/Charset;
          areturn
      - name: format
        descriptor: (Ljava/lang/String;[Ljava/lang/Object;)Ljava/io/PrintStream;
        flags: [public]
        code: |
          aload_0
          invokestatic java/util/Locale.getDefault()Ljava/util/Locale;
          aload_1
          aload_2
          invokevirtual java/io/PrintStream.format(Ljava/util/Locale;Ljava/lang/String;[Ljava/lang/Object;)Ljava/io/PrintStream;
          areturn
      - name: format
        descriptor: (Ljava/util/Locale;Ljava/lang/String;[Ljava/lang/Object;)Ljava/io/PrintStream;
        flags: [public]
        code: |
          new java/util/Formatter
          dup
          aload_0
          aload_1
          invokespecial java/util/Formatter.<init>(Ljava/lang/Appendable;Ljava/util/Locale;)V
          aload_2
          aload_3
          invokevirtual java/util/Formatter.format(Ljava/lang/String;[Ljava/lang/Object;)Ljava/util/Formatter;
          pop
          aload_0
          areturn

  # The class of System.in. Reading from it stops the run.
  - name: bcmc/machine/Input
    super: java/io/InputStream
    methods:
      - {name: read, descriptor: ()I, flags: [public, native]}
      - {name: read, descriptor: "([BII)I", flags: [public, native]}
      - {name: available, descriptor: ()I, flags: [public, native]}

  # How the result of a run is shown.
  - name: bcmc/machine/Text
    methods:
      - name: of
        descriptor: (Ljava/lang/Object;)Ljava/lang/String;
        code: |
          aload_0
          invokevirtual java/lang/Object.toString()Ljava/lang/String;
          dup
          ifnonnull done
          pop
          ldc "null"
          done:
          areturn

  - name: bcmc/machine/Classes
    methods:
      - {name: load, descriptor: (Ljava/lang/String;)Ljava/lang/Class;, flags: [public, static, native]}
      - {name: initialise, descriptor: (Ljava/lang/Class;)V, flags: [public, static, native]}
      - {name: allocate, descriptor: (Ljava/lang/Class;)Ljava/lang/Object;, flags: [public, static, native]}
      - {name: enumConstants, descriptor: "(Ljava/lang/Class;)[Ljava/lang/Object;", flags: [public, static, native]}

  - name: bcmc/machine/Host
    methods:
      - {name: release, descriptor: ()I, flags: [public, static, native]}
      - {name: checkProperty, descriptor: (Ljava/lang/String;)V, flags: [public, static, native]}
      # Stops the run, and names what is not provided.
      - {name: lacks, descriptor: (Ljava/lang/String;)V, flags: [public, static, native]}

  # What the hashCode and equals of a record do with each component.
  - name: bcmc/machine/Components
    methods:
      - name: hash
        descriptor: (I)I
        code: |
          iload_0
          ireturn
      - name: hash
        descriptor: (Z)I
        code: |
          iload_0
          invokestatic java/lang/Boolean.hashCode(Z)I
          ireturn
      - name: hash
        descriptor: (J)I
        code: |
          lload_0
          invokestatic java/lang/Long.hashCode(J)I
          ireturn
      - name: hash
        descriptor: (F)I
        code: |
          fload_0
          invokestatic java/lang/Float.hashCode(F)I
          ireturn
      - name: hash
        descriptor: (D)I
        code: |
          dload_0
          invokestatic java/lang/Double.hashCode(D)I
          ireturn
      - name: hash
        descriptor: (Ljava/lang/Object;)I
        code: |
          aload_0
          invokestatic java/util/Objects.hashCode(Ljava/lang/Object;)I
          ireturn
      - name: same
        descriptor: (II)Z
        code: |
          iload_0
          iload_1
          if_icmpne different
          iconst_1
          ireturn
          different:
          iconst_0
          ireturn
      - name: same
        descriptor: (ZZ)Z
        code: |
          iload_0
          iload_1
          invokestatic bcmc/machine/Components.same(II)Z
          ireturn
      - name: same
        descriptor: (JJ)Z
        code: |
          lload_0
          lload_2
          lcmp
          iconst_0
          invokestatic bcmc/machine/Components.same(II)Z
          ireturn
      - name: same
        descriptor: (FF)Z
        code: |
          fload_0
          fload_1
          invokestatic java/lang/Float.compare(FF)I
          iconst_0
          invokestatic bcmc/machine/Components.same(II)Z
          ireturn
      - name: same
        descriptor: (DD)Z
        code: |
          dload_0
          dload_2
          invokestatic java/lang/Double.compare(DD)I
          iconst_0
          invokestatic bcmc/machine/Components.same(II)Z
          ireturn
      - name: same
        descriptor: (Ljava/lang/Object;Ljava/lang/Object;)Z
        code: |
          aload_0
          aload_1
          invokestatic java/util/Objects.equals(Ljava/lang/Object;Ljava/lang/Object;)Z
          ireturn

  # Whether a constant label of a pattern switch matches a value that is not null.
  - name: bcmc/machine/Labels
    methods:
      - name: isString
        descriptor: (Ljava/lang/Object;Ljava/lang/String;)Z
        code: |
          aload_1
          aload_0
          invokevirtual java/lang/String.equals(Ljava/lang/Object;)Z
          ireturn
      - name: hasName
        descriptor: (Ljava/lang/Object;Ljava/lang/String;)Z
        code: |
          aload_0
          instanceof java/lang/Enum
          ifeq other
          aload_1
          aload_0
          checkcast java/lang/Enum
          invokevirtual java/lang/Enum.name()Ljava/lang/String;
          invokevirtual java/lang/String.equals(Ljava/lang/Object;)Z
          ireturn
          other:
          iconst_0
          ireturn
      - name: isInteger
        descriptor: (Ljava/lang/Object;I)Z
        code: |
          aload_0
          instanceof java/lang/Number
          ifeq character
          aload_0
          checkcast java/lang/Number
          invokevirtual java/lang/Number.intValue()I
          goto compare
          character:
          aload_0
          instanceof java/lang/Character
          ifeq other
          aload_0
          checkcast java/lang/Character
          invokevirtual java/lang/Character.charValue()C
          compare:
          iload_1
          invokestatic bcmc/machine/Components.same(II)Z
          ireturn
          other:
          iconst_0
          ireturn
