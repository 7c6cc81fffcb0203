package org.curfs.cli.manual;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Run by the build: copies the licence files in the jars of one directory to another, where people can read them. */
final class Notices {
    private static final Pattern NOTICE = Pattern.compile("(?i).*(licen[cs]e|notice|copying).*(?<!\\.class|/)");

    private Notices() {}

    public static void main(String[] arguments) throws IOException {
        try (DirectoryStream<Path> jars = Files.newDirectoryStream(Path.of(arguments[0]), "*.jar")) {
            for (Path jar : jars) {
                copy(jar, Path.of(arguments[1], jar.getFileName().toString().replaceFirst("\\.jar$", "")));
            }
        }
    }

    private static void copy(Path jar, Path directory) throws IOException {
        try (ZipFile zip = new ZipFile(jar.toFile())) {
            for (ZipEntry entry : zip.stream().toList()) {
                if (NOTICE.matcher(entry.getName()).matches()) {
                    String name = entry.getName().replaceFirst("^META-INF/", "").replace('/', '-');
                    try (InputStream text = zip.getInputStream(entry)) {
                        Files.write(Files.createDirectories(directory).resolve(name), text.readAllBytes());
                    }
                }
            }
        }
    }
}
