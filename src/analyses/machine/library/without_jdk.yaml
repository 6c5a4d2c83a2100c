# Substitutes for methods of the platform, where there is no JDK. `mod.rs` says how they are named.
version: 1
classes:
  - name: bcmc/nojdk/java/lang/Object
    methods:
      - name: toString
        descriptor: (Ljava/lang/Object;)Ljava/lang/String;
        code: |
          aload_0
          invokevirtual java/lang/Object.getClass()Ljava/lang/Class;
          invokevirtual java/lang/Class.getName()Ljava/lang/String;
          ldc "\u0040"
          invokevirtual java/lang/String.concat(Ljava/lang/String;)Ljava/lang/String;
          aload_0
          invokevirtual java/lang/Object.hashCode()I
          invokestatic java/lang/Integer.toHexString(I)Ljava/lang/String;
          invokevirtual java/lang/String.concat(Ljava/lang/String;)Ljava/lang/String;
          areturn

  - name: bcmc/nojdk/java/lang/Class
    methods:
      - name: toString
        descriptor: (Ljava/lang/Class;)Ljava/lang/String;
        code: |
          ldc "class "
          aload_0
          invokevirtual java/lang/Class.isInterface()Z
          ifeq named
          pop
          ldc "interface "
          named:
          aload_0
          invokevirtual java/lang/Class.getName()Ljava/lang/String;
          invokevirtual java/lang/String.concat(Ljava/lang/String;)Ljava/lang/String;
          areturn

  - name: bcmc/nojdk/java/lang/Throwable
    methods:
      - name: getLocalizedMessage
        descriptor: (Ljava/lang/Throwable;)Ljava/lang/String;
        code: |
          aload_0
          invokevirtual java/lang/Throwable.getMessage()Ljava/lang/String;
          areturn
      - name: toString
        descriptor: (Ljava/lang/Throwable;)Ljava/lang/String;
        code: |
          aload_0
          invokevirtual java/lang/Object.getClass()Ljava/lang/Class;
          invokevirtual java/lang/Class.getName()Ljava/lang/String;
          aload_0
          invokevirtual java/lang/Throwable.getLocalizedMessage()Ljava/lang/String;
          astore_1
          aload_1
          ifnull done
          ldc ": "
          invokevirtual java/lang/String.concat(Ljava/lang/String;)Ljava/lang/String;
          aload_1
          invokevirtual java/lang/String.concat(Ljava/lang/String;)Ljava/lang/String;
          done:
          areturn

  - name: bcmc/nojdk/java/lang/String
    methods:
      - name: valueOf
        descriptor: (Ljava/lang/Object;)Ljava/lang/String;
        code: |
          aload_0
          ifnull none
          aload_0
          invokevirtual java/lang/Object.toString()Ljava/lang/String;
          areturn
          none:
          ldc "null"
          areturn

  - name: bcmc/nojdk/java/lang/StringBuilder
    methods:
      - name: append
        descriptor: (Ljava/lang/StringBuilder;Ljava/lang/Object;)Ljava/lang/StringBuilder;
        code: |
          aload_0
          aload_1
          invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String;
          invokevirtual java/lang/StringBuilder.append(Ljava/lang/String;)Ljava/lang/StringBuilder;
          areturn
      - name: append
        descriptor: (Ljava/lang/StringBuilder;Ljava/lang/CharSequence;)Ljava/lang/StringBuilder;
        code: |
          aload_0
          aload_1
          invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String;
          invokevirtual java/lang/StringBuilder.append(Ljava/lang/String;)Ljava/lang/StringBuilder;
          areturn
      - name: append
        descriptor: (Ljava/lang/StringBuilder;Ljava/lang/StringBuffer;)Ljava/lang/StringBuilder;
        code: |
          aload_0
          aload_1
          invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String;
          invokevirtual java/lang/StringBuilder.append(Ljava/lang/String;)Ljava/lang/StringBuilder;
          areturn

  - name: bcmc/nojdk/java/lang/StringBuffer
    methods:
      - name: append
        descriptor: (Ljava/lang/StringBuffer;Ljava/lang/Object;)Ljava/lang/StringBuffer;
        code: |
          aload_0
          aload_1
          invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String;
          invokevirtual java/lang/StringBuffer.append(Ljava/lang/String;)Ljava/lang/StringBuffer;
          areturn
      - name: append
        descriptor: (Ljava/lang/StringBuffer;Ljava/lang/CharSequence;)Ljava/lang/StringBuffer;
        code: |
          aload_0
          aload_1
          invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String;
          invokevirtual java/lang/StringBuffer.append(Ljava/lang/String;)Ljava/lang/StringBuffer;
          areturn
      - name: append
        descriptor: (Ljava/lang/StringBuffer;Ljava/lang/StringBuffer;)Ljava/lang/StringBuffer;
        code: |
          aload_0
          aload_1
          invokestatic java/lang/String.valueOf(Ljava/lang/Object;)Ljava/lang/String;
          invokevirtual java/lang/StringBuffer.append(Ljava/lang/String;)Ljava/lang/StringBuffer;
          areturn

  - name: bcmc/nojdk/java/util/Objects
    methods:
      - name: requireNonNull
        descriptor: (Ljava/lang/Object;)Ljava/lang/Object;
        code: |
          aload_0
          invokevirtual java/lang/Object.getClass()Ljava/lang/Class;
          pop
          aload_0
          areturn
      - name: hashCode
        descriptor: (Ljava/lang/Object;)I
        code: |
          aload_0
          ifnull none
          aload_0
          invokevirtual java/lang/Object.hashCode()I
          ireturn
          none:
          iconst_0
          ireturn
      - name: equals
        descriptor: (Ljava/lang/Object;Ljava/lang/Object;)Z
        code: |
          aload_0
          aload_1
          if_acmpeq same
          aload_0
          ifnull different
          aload_0
          aload_1
          invokevirtual java/lang/Object.equals(Ljava/lang/Object;)Z
          ireturn
          same:
          iconst_1
          ireturn
          different:
          iconst_0
          ireturn

  - name: bcmc/nojdk/java/lang/System
    methods:
      - name: lineSeparator
        descriptor: ()Ljava/lang/String;
        code: |
          ldc "\n"
          areturn
