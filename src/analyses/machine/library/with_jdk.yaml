# Substitutes for methods of a JDK that need the start-up of a real JVM, reflection or locale data.
# `mod.rs` says how they are named. Each serves all the releases that have its method.
version: 1
classes:
  - name: bcmc/jdk/java/lang/System
    methods:
      - name: initialise
        descriptor: ()V
        code: |
          invokestatic bcmc/machine/Console.out()Ljava/io/PrintStream;
          putstatic java/lang/System.out:Ljava/io/PrintStream;
          invokestatic bcmc/machine/Console.err()Ljava/io/PrintStream;
          putstatic java/lang/System.err:Ljava/io/PrintStream;
          ldc class bcmc/machine/Input
          invokestatic bcmc/machine/Classes.allocate(Ljava/lang/Class;)Ljava/lang/Object;
          checkcast java/io/InputStream
          putstatic java/lang/System.in:Ljava/io/InputStream;
          ldc "\n"
          putstatic java/lang/System.lineSeparator:Ljava/lang/String;
          return
      - name: setOut
        descriptor: (Ljava/io/PrintStream;)V
        code: |
          aload_0
          putstatic java/lang/System.out:Ljava/io/PrintStream;
          return
      - name: setErr
        descriptor: (Ljava/io/PrintStream;)V
        code: |
          aload_0
          putstatic java/lang/System.err:Ljava/io/PrintStream;
          return
      - name: setIn
        descriptor: (Ljava/io/InputStream;)V
        code: |
          aload_0
          putstatic java/lang/System.in:Ljava/io/InputStream;
          return
      - name: getProperties
        descriptor: ()Ljava/util/Properties;
        code: |
          getstatic bcmc/jdk/Properties.all:Ljava/util/Properties;
          areturn
      - name: getProperty
        descriptor: (Ljava/lang/String;)Ljava/lang/String;
        code: |
          aload_0
          aconst_null
          invokestatic java/lang/System.getProperty(Ljava/lang/String;Ljava/lang/String;)Ljava/lang/String;
          areturn
      - name: getProperty
        descriptor: (Ljava/lang/String;Ljava/lang/String;)Ljava/lang/String;
        code: |
          aload_0
          invokestatic bcmc/machine/Host.checkProperty(Ljava/lang/String;)V
          getstatic bcmc/jdk/Properties.all:Ljava/util/Properties;
          aload_0
          aload_1
          invokevirtual java/util/Properties.getProperty(Ljava/lang/String;Ljava/lang/String;)Ljava/lang/String;
          areturn
      - name: setProperty
        descriptor: (Ljava/lang/String;Ljava/lang/String;)Ljava/lang/String;
        code: |
          getstatic bcmc/jdk/Properties.all:Ljava/util/Properties;
          aload_0
          aload_1
          invokevirtual java/util/Properties.setProperty(Ljava/lang/String;Ljava/lang/String;)Ljava/lang/Object;
          checkcast java/lang/String
          areturn
      - name: clearProperty
        descriptor: (Ljava/lang/String;)Ljava/lang/String;
        code: |
          getstatic bcmc/jdk/Properties.all:Ljava/util/Properties;
          aload_0
          invokevirtual java/util/Properties.remove(Ljava/lang/Object;)Ljava/lang/Object;
          checkcast java/lang/String
          areturn

  # The system properties. They are made when the first one is needed.
  - name: bcmc/jdk/Properties
    fields:
      - {name: all, descriptor: Ljava/util/Properties;, flags: [public, static]}
    methods:
      - name: <clinit>
        descriptor: ()V
        code: |
          new java/util/Properties
          dup
          invokespecial java/util/Properties.<init>()V
          putstatic bcmc/jdk/Properties.all:Ljava/util/Properties;
          ldc "line.separator"
          ldc "\n"
          invokestatic bcmc/jdk/Properties.set(Ljava/lang/String;Ljava/lang/String;)V
          ldc "file.separator"
          ldc "/"
          invokestatic bcmc/jdk/Properties.set(Ljava/lang/String;Ljava/lang/String;)V
          ldc "path.separator"
          ldc ":"
          invokestatic bcmc/jdk/Properties.set(Ljava/lang/String;Ljava/lang/String;)V
          ldc "file.encoding"
          ldc "UTF-8"
          invokestatic bcmc/jdk/Properties.set(Ljava/lang/String;Ljava/lang/String;)V
          ldc "native.encoding"
          ldc "UTF-8"
          invokestatic bcmc/jdk/Properties.set(Ljava/lang/String;Ljava/lang/String;)V
          ldc "user.language"
          ldc "en"
          invokestatic bcmc/jdk/Properties.set(Ljava/lang/String;Ljava/lang/String;)V
          ldc "user.country"
          ldc "US"
          invokestatic bcmc/jdk/Properties.set(Ljava/lang/String;Ljava/lang/String;)V
          return
      - name: set
        descriptor: (Ljava/lang/String;Ljava/lang/String;)V
        code: |
          aload_0
          aload_1
          invokestatic java/lang/System.setProperty(Ljava/lang/String;Ljava/lang/String;)Ljava/lang/String;
          pop
          return

  # The JDK would insist on properties such as java.home.
  - name: bcmc/jdk/jdk/internal/util/StaticProperty
    methods:
      - name: getProperty
        descriptor: (Ljava/util/Properties;Ljava/lang/String;)Ljava/lang/String;
        code: |
          aload_0
          aload_1
          invokevirtual java/util/Properties.getProperty(Ljava/lang/String;)Ljava/lang/String;
          areturn

  - name: bcmc/jdk/jdk/internal/misc/VM
    methods:
      # Level 4 means that the JVM has started.
      - name: initialise
        descriptor: ()V
        code: |
          iconst_4
          putstatic jdk/internal/misc/VM.initLevel:I
          return
      - name: getNanoTimeAdjustment
        descriptor: (J)J
        code: |
          invokestatic java/lang/System.nanoTime()J
          lload_0
          ldc2_w 1000000000L
          lmul
          lsub
          lreturn

  - name: bcmc/jdk/jdk/internal/misc/UnsafeConstants
    methods:
      - name: initialise
        descriptor: ()V
        code: |
          bipush 8
          putstatic jdk/internal/misc/UnsafeConstants.ADDRESS_SIZE0:I
          sipush 4096
          putstatic jdk/internal/misc/UnsafeConstants.PAGE_SIZE:I
          return

  - name: bcmc/jdk/jdk/internal/misc/Unsafe
    methods:
      - name: ensureClassInitialized
        descriptor: (Ljdk/internal/misc/Unsafe;Ljava/lang/Class;)V
        code: |
          aload_1
          invokestatic bcmc/machine/Classes.initialise(Ljava/lang/Class;)V
          return

  - name: bcmc/jdk/jdk/internal/access/SharedSecrets
    methods:
      - name: getJavaLangAccess
        descriptor: ()Ljdk/internal/access/JavaLangAccess;
        code: |
          getstatic jdk/internal/access/SharedSecrets.javaLangAccess:Ljdk/internal/access/JavaLangAccess;
          ifnonnull known
          invokestatic java/lang/System.setJavaLangAccess()V
          known:
          getstatic jdk/internal/access/SharedSecrets.javaLangAccess:Ljdk/internal/access/JavaLangAccess;
          areturn

  # This is its package in Java 11.
  - name: bcmc/jdk/jdk/internal/misc/SharedSecrets
    methods:
      - name: getJavaLangAccess
        descriptor: ()Ljdk/internal/misc/JavaLangAccess;
        code: |
          getstatic jdk/internal/misc/SharedSecrets.javaLangAccess:Ljdk/internal/misc/JavaLangAccess;
          ifnonnull known
          invokestatic java/lang/System.setJavaLangAccess()V
          known:
          getstatic jdk/internal/misc/SharedSecrets.javaLangAccess:Ljdk/internal/misc/JavaLangAccess;
          areturn

  - name: bcmc/jdk/java/lang/invoke/MethodHandles$Lookup
    methods:
      - name: ensureInitialized
        descriptor: (Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/Class;)Ljava/lang/Class;
        code: |
          aload_1
          invokestatic bcmc/machine/Classes.initialise(Ljava/lang/Class;)V
          aload_1
          areturn

  - name: bcmc/jdk/java/lang/Class
    methods:
      - name: forName
        descriptor: (Ljava/lang/String;)Ljava/lang/Class;
        code: |
          aload_0
          invokestatic bcmc/machine/Classes.load(Ljava/lang/String;)Ljava/lang/Class;
          dup
          invokestatic bcmc/machine/Classes.initialise(Ljava/lang/Class;)V
          areturn
      - name: forName
        descriptor: (Ljava/lang/String;ZLjava/lang/ClassLoader;)Ljava/lang/Class;
        code: |
          aload_0
          invokestatic bcmc/machine/Classes.load(Ljava/lang/String;)Ljava/lang/Class;
          iload_1
          ifeq done
          dup
          invokestatic bcmc/machine/Classes.initialise(Ljava/lang/Class;)V
          done:
          areturn
      - name: getEnumConstantsShared
        descriptor: (Ljava/lang/Class;)[Ljava/lang/Object;
        code: |
          aload_0
          getfield java/lang/Class.enumConstants:[Ljava/lang/Object;
          ifnonnull known
          aload_0
          invokevirtual java/lang/Class.isEnum()Z
          ifeq known
          aload_0
          invokestatic bcmc/machine/Classes.initialise(Ljava/lang/Class;)V
          aload_0
          aload_0
          invokestatic bcmc/machine/Classes.enumConstants(Ljava/lang/Class;)[Ljava/lang/Object;
          putfield java/lang/Class.enumConstants:[Ljava/lang/Object;
          known:
          aload_0
          getfield java/lang/Class.enumConstants:[Ljava/lang/Object;
          areturn

  # No reference is ever cleared by a garbage collector.
  - name: bcmc/jdk/java/lang/ref/Reference
    methods:
      - name: refersTo0
        descriptor: (Ljava/lang/ref/Reference;Ljava/lang/Object;)Z
        code: |
          aload_0
          getfield java/lang/ref/Reference.referent:Ljava/lang/Object;
          aload_1
          if_acmpne other
          iconst_1
          ireturn
          other:
          iconst_0
          ireturn
      - name: clear0
        descriptor: (Ljava/lang/ref/Reference;)V
        code: |
          aload_0
          aconst_null
          putfield java/lang/ref/Reference.referent:Ljava/lang/Object;
          return

  # The one thread. No constructor runs, since that needs a parent and a group.
  - name: bcmc/jdk/java/lang/Thread
    fields:
      - {name: main, descriptor: Ljava/lang/Thread;, flags: [static]}
    methods:
      - name: <clinit>
        descriptor: ()V
        code: |
          ldc class java/lang/Thread
          invokestatic bcmc/machine/Classes.allocate(Ljava/lang/Class;)Ljava/lang/Object;
          checkcast java/lang/Thread
          dup
          putstatic bcmc/jdk/java/lang/Thread.main:Ljava/lang/Thread;
          dup
          ldc "main"
          putfield java/lang/Thread.name:Ljava/lang/String;
          lconst_1
          putfield java/lang/Thread.tid:J
          return
      - name: currentThread
        descriptor: ()Ljava/lang/Thread;
        code: |
          getstatic bcmc/jdk/java/lang/Thread.main:Ljava/lang/Thread;
          areturn
      - name: currentCarrierThread
        descriptor: ()Ljava/lang/Thread;
        code: |
          getstatic bcmc/jdk/java/lang/Thread.main:Ljava/lang/Thread;
          areturn
      - name: interrupt
        descriptor: (Ljava/lang/Thread;)V
        code: |
          ldc "java/lang/Thread.interrupt()V (threads)"
          invokestatic bcmc/machine/Host.lacks(Ljava/lang/String;)V
          return
      - name: isInterrupted
        descriptor: (Ljava/lang/Thread;)Z
        code: |
          iconst_0
          ireturn
      - name: interrupted
        descriptor: ()Z
        code: |
          iconst_0
          ireturn

  # The JDK also prepares for serialisation, by reflection.
  - name: bcmc/jdk/java/util/Random
    methods:
      - name: initialise
        descriptor: ()V
        code: |
          new java/util/concurrent/atomic/AtomicLong
          dup
          invokespecial java/util/concurrent/atomic/AtomicLong.<init>()V
          dup
          lconst_1
          invokevirtual java/util/concurrent/atomic/AtomicLong.set(J)V
          putstatic java/util/Random.seedUniquifier:Ljava/util/concurrent/atomic/AtomicLong;
          return

  # Several classes ask about the common pool. Any use of the pool itself stops the run.
  - name: bcmc/jdk/java/util/concurrent/ForkJoinPool
    methods:
      - {name: initialise, descriptor: ()V, code: return}
      - name: getCommonPoolParallelism
        descriptor: ()I
        code: |
          iconst_1
          ireturn
      - name: asyncCommonPool
        descriptor: ()Ljava/util/concurrent/ForkJoinPool;
        code: |
          ldc class java/util/concurrent/ForkJoinPool
          invokestatic bcmc/machine/Classes.allocate(Ljava/lang/Class;)Ljava/lang/Object;
          checkcast java/util/concurrent/ForkJoinPool
          areturn

  # A forked task runs at once, so parallel streams work with one thread.
  - name: bcmc/jdk/java/util/concurrent/ForkJoinTask
    methods:
      - name: fork
        descriptor: (Ljava/util/concurrent/ForkJoinTask;)Ljava/util/concurrent/ForkJoinTask;
        code: |
          invokestatic bcmc/machine/Host.release()I
          bipush 22
          if_icmpge newer
          aload_0
          invokevirtual java/util/concurrent/ForkJoinTask.doExec()I
          pop
          aload_0
          areturn
          newer:
          aload_0
          invokevirtual java/util/concurrent/ForkJoinTask.doExec()V
          aload_0
          areturn

  # Many libraries get a logger when they are initialised. A message at INFO or above stops the run.
  - name: bcmc/jdk/java/util/logging/Logger
    fields:
      - {name: all, descriptor: Ljava/util/Map;, flags: [static]}
    methods:
      - name: <clinit>
        descriptor: ()V
        code: |
          new java/util/HashMap
          dup
          invokespecial java/util/HashMap.<init>()V
          putstatic bcmc/jdk/java/util/logging/Logger.all:Ljava/util/Map;
          return
      - name: getLogger
        descriptor: (Ljava/lang/String;)Ljava/util/logging/Logger;
        code: |
          getstatic bcmc/jdk/java/util/logging/Logger.all:Ljava/util/Map;
          aload_0
          new java/util/logging/Logger
          dup
          aload_0
          invokespecial java/util/logging/Logger.<init>(Ljava/lang/String;)V
          invokeinterface java/util/Map.putIfAbsent(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;
          pop
          getstatic bcmc/jdk/java/util/logging/Logger.all:Ljava/util/Map;
          aload_0
          invokeinterface java/util/Map.get(Ljava/lang/Object;)Ljava/lang/Object;
          checkcast java/util/logging/Logger
          areturn

  - name: bcmc/jdk/java/security/AccessController
    methods:
      - name: doPrivileged
        descriptor: (Ljava/security/PrivilegedAction;)Ljava/lang/Object;
        code: |
          aload_0
          invokeinterface java/security/PrivilegedAction.run()Ljava/lang/Object;
          areturn

  # Only the data of American English is here. The root locale has the same, but for its currency.
  - name: bcmc/jdk/Locales
    methods:
      - name: check
        descriptor: (Ljava/util/Locale;)V
        code: |
          aload_0
          getstatic java/util/Locale.US:Ljava/util/Locale;
          invokevirtual java/util/Locale.equals(Ljava/lang/Object;)Z
          ifne known
          aload_0
          getstatic java/util/Locale.ENGLISH:Ljava/util/Locale;
          invokevirtual java/util/Locale.equals(Ljava/lang/Object;)Z
          ifne known
          aload_0
          getstatic java/util/Locale.ROOT:Ljava/util/Locale;
          invokevirtual java/util/Locale.equals(Ljava/lang/Object;)Z
          ifne known
          ldc "the number formats of the locale "
          aload_0
          invokevirtual java/util/Locale.toString()Ljava/lang/String;
          invokevirtual java/lang/String.concat(Ljava/lang/String;)Ljava/lang/String;
          invokestatic bcmc/machine/Host.lacks(Ljava/lang/String;)V
          known:
          return
      - name: numberFormat
        descriptor: (Ljava/util/Locale;Ljava/lang/String;)Ljava/text/NumberFormat;
        code: |
          new java/text/DecimalFormat
          dup
          aload_1
          aload_0
          invokestatic java/text/DecimalFormatSymbols.getInstance(Ljava/util/Locale;)Ljava/text/DecimalFormatSymbols;
          invokespecial java/text/DecimalFormat.<init>(Ljava/lang/String;Ljava/text/DecimalFormatSymbols;)V
          areturn

  - name: bcmc/jdk/java/text/DecimalFormatSymbols
    methods:
      - name: getInstance
        descriptor: (Ljava/util/Locale;)Ljava/text/DecimalFormatSymbols;
        code: |
          new java/text/DecimalFormatSymbols
          dup
          aload_0
          invokespecial java/text/DecimalFormatSymbols.<init>(Ljava/util/Locale;)V
          areturn
      - name: initialize
        descriptor: (Ljava/text/DecimalFormatSymbols;Ljava/util/Locale;)V
        code: |
          aload_1
          invokestatic bcmc/jdk/Locales.check(Ljava/util/Locale;)V
          aload_0
          aload_1
          putfield java/text/DecimalFormatSymbols.locale:Ljava/util/Locale;
          aload_0
          sipush 48 # 0
          invokevirtual java/text/DecimalFormatSymbols.setZeroDigit(C)V
          aload_0
          sipush 44 # ,
          invokevirtual java/text/DecimalFormatSymbols.setGroupingSeparator(C)V
          aload_0
          sipush 46 # .
          invokevirtual java/text/DecimalFormatSymbols.setDecimalSeparator(C)V
          aload_0
          sipush 46 # .
          invokevirtual java/text/DecimalFormatSymbols.setMonetaryDecimalSeparator(C)V
          aload_0
          sipush 8240 # ‰
          invokevirtual java/text/DecimalFormatSymbols.setPerMill(C)V
          aload_0
          sipush 37 # %
          invokevirtual java/text/DecimalFormatSymbols.setPercent(C)V
          aload_0
          sipush 35 # #
          invokevirtual java/text/DecimalFormatSymbols.setDigit(C)V
          aload_0
          sipush 59 # ;
          invokevirtual java/text/DecimalFormatSymbols.setPatternSeparator(C)V
          aload_0
          sipush 45 # -
          invokevirtual java/text/DecimalFormatSymbols.setMinusSign(C)V
          aload_0
          ldc "\u221e"
          invokevirtual java/text/DecimalFormatSymbols.setInfinity(Ljava/lang/String;)V
          aload_0
          ldc "NaN"
          invokevirtual java/text/DecimalFormatSymbols.setNaN(Ljava/lang/String;)V
          aload_0
          ldc "E"
          invokevirtual java/text/DecimalFormatSymbols.setExponentSeparator(Ljava/lang/String;)V
          invokestatic bcmc/machine/Host.release()I
          bipush 15
          if_icmplt done
          aload_0
          sipush 44 # ,
          invokevirtual java/text/DecimalFormatSymbols.setMonetaryGroupingSeparator(C)V
          done:
          return
      - name: initializeCurrency
        descriptor: (Ljava/text/DecimalFormatSymbols;Ljava/util/Locale;)V
        code: |
          aload_1
          getstatic java/util/Locale.US:Ljava/util/Locale;
          invokevirtual java/util/Locale.equals(Ljava/lang/Object;)Z
          ifne known
          ldc "the currency of any locale but en_US"
          invokestatic bcmc/machine/Host.lacks(Ljava/lang/String;)V
          known:
          aload_0
          getfield java/text/DecimalFormatSymbols.currencyInitialized:Z
          ifne done
          aload_0
          ldc "$"
          putfield java/text/DecimalFormatSymbols.currencySymbol:Ljava/lang/String;
          aload_0
          ldc "USD"
          putfield java/text/DecimalFormatSymbols.intlCurrencySymbol:Ljava/lang/String;
          aload_0
          iconst_1
          putfield java/text/DecimalFormatSymbols.currencyInitialized:Z
          done:
          return
      - name: getCurrency
        descriptor: (Ljava/text/DecimalFormatSymbols;)Ljava/util/Currency;
        code: |
          ldc "java/util/Currency (locale data)"
          invokestatic bcmc/machine/Host.lacks(Ljava/lang/String;)V
          aconst_null
          areturn

  - name: bcmc/jdk/java/text/NumberFormat
    methods:
      - name: getInstance
        descriptor: ()Ljava/text/NumberFormat;
        code: |
          getstatic java/util/Locale$Category.FORMAT:Ljava/util/Locale$Category;
          invokestatic java/util/Locale.getDefault(Ljava/util/Locale$Category;)Ljava/util/Locale;
          invokestatic java/text/NumberFormat.getInstance(Ljava/util/Locale;)Ljava/text/NumberFormat;
          areturn
      - name: getInstance
        descriptor: (Ljava/util/Locale;)Ljava/text/NumberFormat;
        code: |
          aload_0
          ldc "#,##0.###"
          invokestatic bcmc/jdk/Locales.numberFormat(Ljava/util/Locale;Ljava/lang/String;)Ljava/text/NumberFormat;
          areturn
      - name: getNumberInstance
        descriptor: ()Ljava/text/NumberFormat;
        code: |
          getstatic java/util/Locale$Category.FORMAT:Ljava/util/Locale$Category;
          invokestatic java/util/Locale.getDefault(Ljava/util/Locale$Category;)Ljava/util/Locale;
          invokestatic java/text/NumberFormat.getNumberInstance(Ljava/util/Locale;)Ljava/text/NumberFormat;
          areturn
      - name: getNumberInstance
        descriptor: (Ljava/util/Locale;)Ljava/text/NumberFormat;
        code: |
          aload_0
          ldc "#,##0.###"
          invokestatic bcmc/jdk/Locales.numberFormat(Ljava/util/Locale;Ljava/lang/String;)Ljava/text/NumberFormat;
          areturn
      - name: getIntegerInstance
        descriptor: ()Ljava/text/NumberFormat;
        code: |
          getstatic java/util/Locale$Category.FORMAT:Ljava/util/Locale$Category;
          invokestatic java/util/Locale.getDefault(Ljava/util/Locale$Category;)Ljava/util/Locale;
          invokestatic java/text/NumberFormat.getIntegerInstance(Ljava/util/Locale;)Ljava/text/NumberFormat;
          areturn
      - name: getIntegerInstance
        descriptor: (Ljava/util/Locale;)Ljava/text/NumberFormat;
        code: |
          aload_0
          ldc "#,##0"
          invokestatic bcmc/jdk/Locales.numberFormat(Ljava/util/Locale;Ljava/lang/String;)Ljava/text/NumberFormat;
          dup
          iconst_1
          invokevirtual java/text/NumberFormat.setParseIntegerOnly(Z)V
          areturn
      - name: getPercentInstance
        descriptor: ()Ljava/text/NumberFormat;
        code: |
          getstatic java/util/Locale$Category.FORMAT:Ljava/util/Locale$Category;
          invokestatic java/util/Locale.getDefault(Ljava/util/Locale$Category;)Ljava/util/Locale;
          invokestatic java/text/NumberFormat.getPercentInstance(Ljava/util/Locale;)Ljava/text/NumberFormat;
          areturn
      - name: getPercentInstance
        descriptor: (Ljava/util/Locale;)Ljava/text/NumberFormat;
        code: |
          aload_0
          ldc "#,##0%"
          invokestatic bcmc/jdk/Locales.numberFormat(Ljava/util/Locale;Ljava/lang/String;)Ljava/text/NumberFormat;
          areturn
      - name: getCurrencyInstance
        descriptor: ()Ljava/text/NumberFormat;
        code: |
          getstatic java/util/Locale$Category.FORMAT:Ljava/util/Locale$Category;
          invokestatic java/util/Locale.getDefault(Ljava/util/Locale$Category;)Ljava/util/Locale;
          invokestatic java/text/NumberFormat.getCurrencyInstance(Ljava/util/Locale;)Ljava/text/NumberFormat;
          areturn
      - name: getCurrencyInstance
        descriptor: (Ljava/util/Locale;)Ljava/text/NumberFormat;
        code: |
          aload_0
          ldc "\u00a4#,##0.00"
          invokestatic bcmc/jdk/Locales.numberFormat(Ljava/util/Locale;Ljava/lang/String;)Ljava/text/NumberFormat;
          areturn
