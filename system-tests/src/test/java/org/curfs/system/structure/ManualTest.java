package org.curfs.system.structure;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keeps the manual and the code from drifting apart. */
class ManualTest {
    private static final Path ROOT = Path.of(System.getProperty("curfs.root"));

    @Test
    void everyLinkLeadsToAFileAndAHeading() throws IOException {
        List<String> broken = new ArrayList<>();
        for (Path page : pages()) {
            for (String link : found("\\]\\(([^):]+)\\)", page)) {
                String[] parts = link.split("#", -1);
                Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
                if (!Files.exists(target)
                        || (parts.length > 1 && !anchorsOf(target).contains(parts[1]))) {
                    broken.add(ROOT.relativize(page) + " links to " + link);
                }
            }
        }
        assertThat(broken).isEmpty();
    }

    @Test
    void theIndexListsEveryPage() throws IOException {
        Path index = ROOT.resolve("docs/README.md");
        List<Path> listed = found("\\]\\(([^)#]+)", index).stream()
                .map(index::resolveSibling)
                .toList();
        assertThat(pages().stream().filter(page -> page.startsWith(index.getParent()) && !page.equals(index)))
                .isNotEmpty()
                .isSubsetOf(listed);
    }

    @Test
    void theClassesThatTheMapOfTheCodeNamesExist() throws IOException {
        List<String> classes = new ArrayList<>();
        try (Stream<Path> modules = Files.list(ROOT)) {
            for (Path sources : modules.map(module -> module.resolve("src"))
                    .filter(Files::isDirectory)
                    .toList()) {
                try (Stream<Path> files = Files.walk(sources)) {
                    files.forEach(file -> classes.add(file.getFileName().toString()));
                }
            }
        }
        assertThat(found("`([A-Z][a-z]\\w+)[`.]", ROOT.resolve("CONTRIBUTING.md")))
                .isNotEmpty()
                .allSatisfy(name ->
                        assertThat(classes.contains(name + ".java")).as(name).isTrue());
    }

    private static List<Path> pages() throws IOException {
        try (Stream<Path> docs = Files.walk(ROOT.resolve("docs"))) {
            return Stream.concat(Stream.of(ROOT.resolve("README.md"), ROOT.resolve("CONTRIBUTING.md")), docs)
                    .filter(file -> file.toString().endsWith(".md"))
                    .toList();
        }
    }

    /** As GitHub makes them from the headings. */
    private static List<String> anchorsOf(Path page) throws IOException {
        return found("(?m)^#+ (.*)", page).stream()
                .map(heading -> heading.toLowerCase(Locale.ROOT)
                        .replaceAll("[^\\w -]", "")
                        .replace(' ', '-'))
                .toList();
    }

    private static List<String> found(String pattern, Path page) throws IOException {
        return Pattern.compile(pattern)
                .matcher(Files.readString(page))
                .results()
                .map(match -> match.group(1))
                .toList();
    }
}
