package org.curfs.system.structure;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A top-level type of the shipped modules, and the packages of CURFS that its code names. Names lack "org.curfs.". */
record SourceFile(String packageName, String name, Set<String> usedPackages) {
    private static final Pattern COMMENT = Pattern.compile("(?s)/\\*.*?\\*/");
    private static final Pattern TYPE = Pattern.compile("org\\.curfs\\.([a-z][a-z.]*)\\.[A-Z]");

    static List<SourceFile> shipped() throws IOException {
        List<SourceFile> found = new ArrayList<>();
        try (Stream<Path> modules = Files.list(Path.of(System.getProperty("curfs.root")))) {
            for (Path module : modules.filter(each -> !each.endsWith("bench")).toList()) {
                Path top = module.resolve("src/main/java/org/curfs");
                if (Files.isDirectory(top)) {
                    collect(top, found);
                }
            }
        }
        return found;
    }

    String fullName() {
        return packageName + "." + name;
    }

    private static void collect(Path top, List<SourceFile> found) throws IOException {
        try (Stream<Path> files = Files.walk(top)) {
            for (Path file : files.filter(each -> each.getFileName().toString().matches("[A-Z]\\w*\\.java"))
                    .toList()) {
                String code = COMMENT.matcher(Files.readString(file)).replaceAll("");
                found.add(new SourceFile(
                        top.relativize(file.getParent()).toString().replace('/', '.'),
                        file.getFileName().toString().replace(".java", ""),
                        TYPE.matcher(code).results().map(type -> type.group(1)).collect(Collectors.toSet())));
            }
        }
    }
}
