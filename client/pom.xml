<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>org.curfs</groupId>
    <artifactId>curfs-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>curfs-client</artifactId>
  <description>A pool as a file system: files by inode, buffered writes and leases</description>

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
      <artifactId>curfs-protocol</artifactId>
    </dependency>
    <dependency>
      <groupId>org.curfs</groupId>
      <artifactId>curfs-protocol</artifactId>
      <type>test-jar</type>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
