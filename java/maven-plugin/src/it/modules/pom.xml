<!-- The module json is right by itself, and app gives it an old jackson-core. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>sample</groupId>
    <artifactId>parent</artifactId>
    <version>1</version>
  </parent>
  <artifactId>modules</artifactId>
  <packaging>pom</packaging>
  <modules>
    <module>json</module>
    <module>app</module>
  </modules>
</project>
