package org.curfs.system.structure;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.curfs.common.Internal;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Holds the code to the public types in {@code system-tests/src/test/golden/api-*.txt}. A release's file never changes.
 */
class PublicTypesTest {
    private static final Path ROOT = Path.of(System.getProperty("curfs.root"));
    private static final Map<String, Set<String>> RECORDED = new TreeMap<>();
    private static Map<String, Class<?>> current;

    @BeforeAll
    static void load() throws Exception {
        current = PublicTypes.in(ROOT);
        try (DirectoryStream<Path> files =
                Files.newDirectoryStream(ROOT.resolve("system-tests/src/test/golden"), "api-*.txt")) {
            for (Path file : files) {
                PublicTypes.read(file, RECORDED);
            }
        }
    }

    @Test
    void everyRecordedSignatureIsStillThere() {
        assertThat(RECORDED).containsKey("org.curfs.volume.Volume");
        assertThat(RECORDED.keySet().stream().filter(name -> !current.containsKey(name)))
                .as("public types that are gone")
                .isEmpty();
        List<String> lost = new ArrayList<>();
        RECORDED.forEach((name, facts) -> {
            Set<String> now = PublicTypes.facts(current.get(name), true);
            facts.stream()
                    .filter(fact -> !now.contains(fact) && !fact.startsWith(PublicTypes.ABSTRACT))
                    .forEach(fact -> lost.add(name + ": " + fact));
        });
        assertThat(lost).as("signatures that are gone").isEmpty();
    }

    @Test
    void noRecordedTypeAsksMoreOfItsSubtypes() {
        List<String> added = new ArrayList<>();
        current.forEach((name, type) -> PublicTypes.facts(type, false).stream()
                .filter(fact -> fact.startsWith(PublicTypes.ABSTRACT))
                .filter(fact ->
                        RECORDED.containsKey(name) && !RECORDED.get(name).contains(fact))
                .forEach(fact -> added.add(name + ": " + fact)));
        assertThat(added).as("new methods that need a default").isEmpty();
    }

    @Test
    void everyNewPublicTypeIsOfferedOrInternal() {
        String unrecorded = current.values().stream()
                .filter(type -> !RECORDED.containsKey(type.getName()) && !needsNoRecord(type))
                .map(PublicTypes::describe)
                .collect(Collectors.joining());
        assertThat(unrecorded)
                .as(
                        "Mark these @Internal, or offer them for good by adding this to system-tests/src/test/golden/api-next.txt")
                .isEmpty();
    }

    /** What is nested in a recorded sealed interface is a message or a part of one, which the wire's schema guards. */
    private static boolean needsNoRecord(Class<?> type) {
        Class<?> outer = type.getDeclaringClass();
        return type.isAnnotationPresent(Internal.class)
                || (outer != null
                        && (needsNoRecord(outer)
                                || (outer.isInterface() && outer.isSealed() && RECORDED.containsKey(outer.getName()))));
    }
}
