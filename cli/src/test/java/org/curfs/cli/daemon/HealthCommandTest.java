package org.curfs.cli.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.curfs.cli.fixture.Run;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HealthCommandTest {
    private static final Duration LONG = Duration.ofMinutes(1);

    @TempDir
    Path scratch;

    @Test
    void factsStayTextAndLongInputNeedNotBeRead() {
        String odd = "$(echo no) `echo no` ' \"; exit 9";
        Path out = scratch.resolve("out");

        assertThat(new HealthCommand("printf %s \"$FACT\" >\"$OUT\"", LONG)
                        .run(Map.of("FACT", odd, "OUT", out.toString()), "x".repeat(1 << 20)))
                .isEmpty();
        assertThat(out).hasContent(odd);
    }

    @Test
    void aFailureComesWithTheStartOfItsOutput() {
        assertThat(new HealthCommand("cat; seq 100000 >&2; exit 3", LONG)
                        .run(Map.of(), "no mailer ")
                        .orElseThrow())
                .startsWith("exited with code 3, and said: no mailer 1")
                .hasSizeLessThan(1100);
    }

    @Test
    void aCommandThatOverstaysIsEndedWithItsChildren() {
        String failure = new HealthCommand("sleep 600 & echo $!; wait", Duration.ofSeconds(1))
                .run(Map.of(), "")
                .orElseThrow();

        assertThat(failure).startsWith("was ended after 1 s");
        // On a very busy machine it may have been ended before it had a child.
        Pattern.compile("said: (\\d+)")
                .matcher(failure)
                .results()
                .forEach(child -> Run.awaitExit(Long.parseLong(child.group(1))));
    }

    @Test
    void newsIsAChangeOfHealthAFurtherLossOrANewPrediction() {
        HealthSummary ok = facts("ok", List.of(), List.of());
        HealthSummary oneAway = facts("degraded", List.of(1), List.of());
        HealthSummary twoAway = facts("degraded", List.of(1, 2), List.of());
        HealthSummary doomed = facts("ok", List.of(), List.of(3));

        assertThat(ok.eventSince(HealthSummary.AT_START)).isEmpty();
        assertThat(oneAway.eventSince(HealthSummary.AT_START)).contains("health");
        assertThat(ok.eventSince(oneAway)).contains("health");
        assertThat(twoAway.eventSince(oneAway)).contains("loss");
        assertThat(oneAway.eventSince(twoAway)).isEmpty();
        assertThat(doomed.eventSince(HealthSummary.AT_START)).contains("prediction");
        assertThat(doomed.eventSince(doomed)).isEmpty();
    }

    @Test
    void newsIsDueOnceItHasLastedOrHasKeptChanging() {
        HealthDebouncer debouncer = new HealthDebouncer();
        HealthSummary oneAway = facts("degraded", List.of(1), List.of());

        assertThat(Stream.of(oneAway, facts("ok", List.of(), List.of()), oneAway, oneAway)
                        .map(debouncer::isDue)
                        .toList())
                .containsExactly(false, false, false, true);
        debouncer.markTold(oneAway);
        assertThat(debouncer.isDue(oneAway)).isFalse();
        assertThat(Stream.of(2, 3, 4, 5, 6)
                        .map(disk -> debouncer.isDue(facts("degraded", List.of(disk), List.of())))
                        .toList())
                .containsExactly(false, false, false, false, true);
    }

    private static HealthSummary facts(String health, List<Integer> absent, List<Integer> failing) {
        return new HealthSummary(health, absent, failing, List.of(), List.of());
    }
}
