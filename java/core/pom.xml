<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>bcmc</groupId>
    <artifactId>bcmc-parent</artifactId>
    <version>0.1.0</version>
  </parent>
  <artifactId>bcmc-core</artifactId>
  <description>Verifies and repairs JVM bytecode without loading it</description>

  <properties>
    <!-- A folder with PLATFORM/bcmc for each platform to embed. Without it, cargo builds the host's. -->
    <bcmc.binaries/>
  </properties>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <version>3.6.4</version>
        <executions>
          <execution>
            <id>embed-binaries</id>
            <phase>process-classes</phase>
            <goals><goal>exec</goal></goals>
            <configuration>
              <executable>${java.home}/bin/java</executable>
              <arguments>
                <argument>--class-path=${project.build.outputDirectory}</argument>
                <argument>-Drepository=${project.basedir}/../..</argument>
                <argument>-Dclasses=${project.build.outputDirectory}</argument>
                <argument>-Dbinaries=${bcmc.binaries}</argument>
                <argument>${project.basedir}/src/build/Embed.java</argument>
              </arguments>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration>
          <archive>
            <manifestEntries>
              <Automatic-Module-Name>bcmc</Automatic-Module-Name>
            </manifestEntries>
          </archive>
        </configuration>
      </plugin>
      <!-- An IDE shows the Javadoc from the sources. -->
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
        <version>3.4.0</version>
        <executions>
          <execution>
            <goals><goal>jar-no-fork</goal></goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
