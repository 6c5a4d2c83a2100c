# A whole program for `bcmc flow`. No Triangle is ever made, and a constant rules out the call of `debug`.
version: 1
expect: {verdict: safe, jvm: accepts}
classes:
  - name: demo/Shapes
    methods:
      - name: main
        descriptor: ([Ljava/lang/String;)V
        code: |2
            iconst_0
            ifeq quiet
            invokestatic demo/Shapes.debug()V
          quiet:
            new demo/Square
            dup
            invokespecial demo/Square.<init>()V
            invokestatic demo/Shapes.measure(Ldemo/Shape;)I
            return
      - name: measure
        descriptor: (Ldemo/Shape;)I
        code: |
          aload_0
          checkcast demo/Square
          invokeinterface demo/Shape.corners()I
          ireturn
      - {name: debug, descriptor: ()V, code: return}
  - name: demo/Shape
    flags: [public, interface]
    methods: [{name: corners, descriptor: ()I}]
  - name: demo/Square
    interfaces: [demo/Shape]
    methods:
      - {name: <init>, descriptor: ()V, code: "aload_0\ninvokespecial java/lang/Object.<init>()V\nreturn"}
      - {name: corners, descriptor: ()I, flags: [public], code: "iconst_4\nireturn"}
  - name: demo/Triangle
    interfaces: [demo/Shape]
    methods:
      - {name: corners, descriptor: ()I, flags: [public], code: "iconst_3\nireturn"}
