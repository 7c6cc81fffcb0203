package org.curfs.meta.health;

import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** The health of one drive, as a list of findings. The worst finding decides the verdict. */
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

    /**
     * Adds one more counter to the assessment. A harmless count changes nothing, so it never turns an unknown verdict
     * into a healthy one.
     */
    public Assessment with(Sign sign, long count) {
        return new Assessment(
                Stream.concat(findings.stream(), sign.judge(count).stream()).toList());
    }

    public Verdict verdict() {
        return findings.getFirst().verdict();
    }

    /** The reasons, worst first. Healthy findings are left out unless the verdict is healthy. */
    public List<String> reasons() {
        return findings.stream()
                .filter(finding -> finding.verdict() != Verdict.HEALTHY || verdict() == Verdict.HEALTHY)
                .map(Finding::reason)
                .toList();
    }
}
