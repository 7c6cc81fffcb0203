package org.curfs.system.structure;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.xml.xpath.XPathExpressionException;
import javax.xml.xpath.XPathFactory;
import javax.xml.xpath.XPathNodes;
import org.junit.jupiter.api.Test;
import org.xml.sax.InputSource;

/**
 * Holds the code to the table of modules in the design. A module compiles only against what its POM names; its tests
 * may borrow fixtures.
 */
class ModulesTest {
    private static final Path ROOT = Path.of(System.getProperty("curfs.root"));

    @Test
    void eachModuleDependsOnWhatTheDesignSaysAndOnNothingElse() throws Exception {
        Map<String, Set<String>> built = new TreeMap<>();
        for (String module : select(ROOT, "//*[local-name()='module']")) {
            String ours = "//*[local-name()='dependency'][*[local-name()='groupId']='org.curfs']"
                    + "[not(*[local-name()='scope']='test')]/*[local-name()='artifactId']";
            built.put(
                    module,
                    select(ROOT.resolve(module), ours).stream()
                            .map(artifact -> artifact.replaceFirst("^curfs-", ""))
                            .collect(Collectors.toSet()));
        }

        assertThat(built).isEqualTo(designed());
    }

    @Test
    void theVolumeKnowsNothingOfFuse() throws IOException {
        assertThat(sourcesThatMention("fuse-mount", "org.curfs.fuse.", "jnr."))
                .isNotEmpty()
                .allMatch(path -> path.startsWith("fuse/"));
        assertThat(sourcesThatMention("client", "org.curfs.fuse.", "jnr.")).isEmpty();
    }

    @Test
    void onlyTheWebPackageUsesTheMetricsLibraries() throws IOException {
        assertThat(sourcesThatMention("cli", "io.micrometer.", "io.prometheus."))
                .isNotEmpty()
                .allMatch(path -> path.startsWith("cli/web/"));
    }

    private static Map<String, Set<String>> designed() throws IOException {
        Map<String, Set<String>> modules = new TreeMap<>();
        Files.readAllLines(ROOT.resolve("docs/internals/design.md")).stream()
                .dropWhile(line -> !line.startsWith("| module |"))
                .skip(2)
                .takeWhile(line -> line.startsWith("|"))
                .map(line -> line.split(" *\\| *"))
                .forEach(cells -> modules.put(
                        cells[1],
                        switch (cells[3]) {
                            case "nothing" -> Set.of();
                            case "all of the above" -> Set.copyOf(modules.keySet());
                            default -> Set.of(cells[3].split(", "));
                        }));
        return modules;
    }

    private static List<String> select(Path project, String expression) throws XPathExpressionException {
        InputSource pom = new InputSource(project.resolve("pom.xml").toUri().toString());
        List<String> texts = new ArrayList<>();
        XPathFactory.newInstance()
                .newXPath()
                .evaluateExpression(expression, pom, XPathNodes.class)
                .forEach(node -> texts.add(node.getTextContent()));
        return texts;
    }

    private static List<String> sourcesThatMention(String module, String... names) throws IOException {
        Path top = ROOT.resolve(module).resolve("src/main/java/org/curfs");
        List<String> found = new ArrayList<>();
        try (Stream<Path> files = Files.walk(top)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                if (Stream.of(names).anyMatch(Files.readString(file)::contains)) {
                    found.add(top.relativize(file).toString());
                }
            }
        }
        return found;
    }
}
