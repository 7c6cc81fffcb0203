package org.curfs.meta.health;

import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** A verdict with its reasons. The worst finding decides. */
public record Assessment(List<Finding> findings) {
    public Assessment {
        if (findings.isEmpty()) {
            throw new IllegalArgumentException("a verdict needs a reason");
        }
        findings = findings.stream()
                .sorted(Comparator.comparing(Finding::verdict).reversed())
                .toList();
    }

    /** For a drive about which nothing could be learnt, as when smartctl is not installed. */
    public static Assessment unknown(String reason) {
        return new Assessment(List.of(new Finding(Verdict.UNKNOWN, reason)));
    }

    /** With one more count taken into account. A harmless count changes nothing, so it never makes a drive known. */
    public Assessment with(Sign sign, long count) {
        return new Assessment(
                Stream.concat(findings.stream(), sign.judge(count).stream()).toList());
    }

    public Verdict verdict() {
        return findings.getFirst().verdict();
    }

    /** Worst first. Good news is left out once there is bad. */
    public List<String> reasons() {
        return findings.stream()
                .filter(finding -> finding.verdict() != Verdict.HEALTHY || verdict() == Verdict.HEALTHY)
                .map(Finding::reason)
                .toList();
    }
}
