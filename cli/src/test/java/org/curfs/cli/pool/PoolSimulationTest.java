package org.curfs.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

/** {@code -Dcurfs.seeds=N} runs more seeds, and {@code -Dcurfs.seed=S} starts from that one. */
class PoolSimulationTest {
    private static final long FIRST_SEED = Long.getLong("curfs.seed", 0);
    private static final long SEEDS = Long.getLong("curfs.seeds", 200);

    @Test
    void noAcknowledgedByteIsLostAndNoOtherByteChanges() {
        Map<String, Long> reached = new TreeMap<>();
        for (long seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
            simulate(seed, reached);
        }
        System.out.println("Reached: " + reached);
        if (SEEDS >= 100) {
            assertThat(reached)
                    .containsKeys(
                            "power cuts",
                            "kills",
                            "crashes inside a job",
                            "crashes in recovery",
                            "merges",
                            "applies",
                            "label changes",
                            "recodes",
                            "decoded bytes",
                            "additions",
                            "drains",
                            "replacements",
                            "scrubs",
                            "rotten chunks",
                            "rotten journals",
                            "returns during a mount",
                            "disks cleared");
            assertThat(reached.values()).allMatch(times -> times > 0);
        }
    }

    @Test
    void aSeedReplaysExactly() {
        assertThat(simulate(FIRST_SEED, new TreeMap<>())).isEqualTo(simulate(FIRST_SEED, new TreeMap<>()));
    }

    private static Map<String, Long> simulate(long seed, Map<String, Long> reached) {
        try (var _ = new LoggedSurprises()) {
            new PoolSimulation(seed, reached).run();
            return reached;
        } catch (IOException | RuntimeException | AssertionError e) {
            throw new AssertionError(
                    "Seed " + seed + " failed; run it with -Dcurfs.seed=" + seed + " -Dcurfs.seeds=1", e);
        }
    }
}
