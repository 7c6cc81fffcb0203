package org.curfs.system.structure;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** Keeps the packages in layers, and the names of types apart. The exceptions are all fixed by released signatures. */
class PackageLayersTest {
    /** Released types that use a package which lies above their own. Nothing may be added here. */
    private static final Set<String> UPWARD_USES = Set.of(
            "cli.lan.MetaHost uses cli.daemon",
            "protocol.Fault uses protocol.loop",
            "protocol.InProcessTransport uses protocol.chunk",
            "protocol.InProcessTransport uses protocol.loop",
            "protocol.InProcessTransport uses protocol.meta",
            "protocol.Transport uses protocol.chunk",
            "protocol.Transport uses protocol.meta",
            "protocol.chunk.LaneRouter uses protocol.meta",
            "protocol.meta.LanRequest uses protocol.net",
            "protocol.meta.LanStatus uses protocol.net");

    @Test
    void noPackagesUseEachOtherInACycle() throws IOException {
        Set<String> excepted = new TreeSet<>();
        Map<String, Set<String>> uses = new TreeMap<>();
        for (SourceFile file : SourceFile.shipped()) {
            for (String used : file.usedPackages()) {
                String use = file.fullName() + " uses " + used;
                if (UPWARD_USES.contains(use)) {
                    excepted.add(use);
                } else if (!used.equals(file.packageName())) {
                    uses.computeIfAbsent(file.packageName(), _ -> new TreeSet<>())
                            .add(used);
                }
            }
        }
        assertThat(excepted).as("the exceptions that are still needed").isEqualTo(UPWARD_USES);
        assertThat(cycleIn(uses)).as("a cycle of packages").isEmpty();
    }

    @Test
    void aCycleIsFoundAndNamed() {
        assertThat(cycleIn(new TreeMap<>(
                        Map.of("a", Set.of("b"), "b", Set.of("c", "e"), "c", Set.of("d"), "d", Set.of("b")))))
                .containsExactly("b", "c", "d", "b");
    }

    @Test
    void twoTypesShareANameOnlyIfBothWereReleasedSo() throws IOException {
        Map<String, List<String>> byName = SourceFile.shipped().stream()
                .collect(Collectors.groupingBy(
                        SourceFile::name, Collectors.mapping(SourceFile::fullName, Collectors.toList())));
        assertThat(byName.values().stream().filter(types -> types.size() > 1).flatMap(List::stream))
                .containsExactlyInAnyOrder(
                        "cli.console.Progress",
                        "protocol.chunk.Progress",
                        "meta.log.Roster",
                        "protocol.trust.Roster",
                        "meta.state.Upkeep",
                        "protocol.trust.Upkeep");
    }

    /** The packages of one cycle in order, with the first again at the end; or none. */
    private static List<String> cycleIn(Map<String, Set<String>> uses) {
        return cycleFrom(uses.keySet(), uses, new ArrayList<>(), new HashSet<>());
    }

    private static List<String> cycleFrom(
            Set<String> starts, Map<String, Set<String>> uses, List<String> path, Set<String> seen) {
        for (String next : starts) {
            int earlier = path.indexOf(next);
            path.add(next);
            if (earlier >= 0) {
                return path.subList(earlier, path.size());
            }
            if (seen.add(next)) {
                List<String> cycle = cycleFrom(uses.getOrDefault(next, Set.of()), uses, path, seen);
                if (!cycle.isEmpty()) {
                    return cycle;
                }
            }
            path.removeLast();
        }
        return List.of();
    }
}
