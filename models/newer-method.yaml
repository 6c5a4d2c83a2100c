# Java 9 gave ByteBuffer a `flip` of its own, which returns a ByteBuffer. Code that is compiled against that
# verifies on Java 8, and throws NoSuchMethodError there. `--policy runtime --release 8` finds it.
version: 1
expect: {verdict: safe, jvm: accepts}
classes:
  - name: demo/Buffers
    version: 52
    source: Buffers.java
    methods:
      - name: rewind
        descriptor: (Ljava/nio/ByteBuffer;)V
        code: |
          .line 5
          aload_0
          invokevirtual java/nio/ByteBuffer.flip()Ljava/nio/ByteBuffer;
          pop
          return
      - name: size
        descriptor: (Ljava/nio/ByteBuffer;)I
        code: |
          .line 9
          aload_0
          invokevirtual java/nio/ByteBuffer.remaining()I
          ireturn
