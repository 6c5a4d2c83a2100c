<!-- Names the jars of the Closure Compiler, for tests/suite/flow_reflection.rs. -->
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>bcmc</groupId>
  <artifactId>recorded-closure</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>com.google.javascript</groupId>
      <artifactId>closure-compiler-unshaded</artifactId>
      <version>v20180805</version>
    </dependency>
  </dependencies>
</project>
