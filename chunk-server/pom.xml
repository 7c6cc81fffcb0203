<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.curfs</groupId>
    <artifactId>curfs-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>curfs-chunk-server</artifactId>
  <description>Serves the chunks and lanes of one or more disks</description>

  <dependencies>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-common</artifactId>
    </dependency>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-erasure</artifactId>
    </dependency>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-disk</artifactId>
    </dependency>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-protocol</artifactId>
    </dependency>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-disk</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-protocol</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-meta-server</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-client</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
