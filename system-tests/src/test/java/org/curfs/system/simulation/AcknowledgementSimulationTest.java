package org.curfs.system.simulation;

import java.util.List;
import org.junit.jupiter.api.Test;

/** What a write or a sync has acknowledged, on one machine, from many {@link Seeds}. */
class AcknowledgementSimulationTest {
    private static final Seeds.Simulation OUTAGES = (seed, reached) -> new OutageSimulation(seed, reached).run();
    private static final Seeds.Simulation DEADLINES = (seed, reached) -> new DeadlineSimulation(seed, reached).run();

    @Test
    void aSyncIsTrueWhateverDisksCameAndWent() {
        Seeds.run(
                OUTAGES,
                100,
                List.of(
                        "outages of more than m disks",
                        "outages of at most m disks",
                        "calls that failed in an outage",
                        "changes that failed",
                        "changes made although they failed",
                        "merge commands",
                        "recodes"));
    }

    @Test
    void everyPatternOfWritesIsDurableWithinFiveSeconds() {
        Seeds.run(
                DEADLINES,
                24,
                List.of(
                        "writes of SCATTERED_INTO_HOLES",
                        "writes of SMALL_FILES",
                        "writes of MANY_FILES_AT_ONCE",
                        "writes of SMALL_OVERWRITES",
                        "writes of LARGE_OVERWRITES",
                        "writes of IN_ORDER"));
    }

    @Test
    void aSeedReplaysExactly() {
        Seeds.assertReplays(OUTAGES);
        Seeds.assertReplays(DEADLINES);
    }
}
