package org.curfs.system.simulation;

import java.util.List;
import org.junit.jupiter.api.Test;

/** A pool on one machine, from many {@link Seeds}. */
class PoolSimulationTest {
    private static final Seeds.Simulation SIMULATION = (seed, reached) -> new PoolSimulation(seed, reached).run();

    @Test
    void noAcknowledgedByteIsLostAndNoOtherByteChanges() {
        Seeds.run(
                SIMULATION,
                200,
                List.of(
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
                        "failed syncs",
                        "slow disks",
                        "drives left behind",
                        "disks that went back in time",
                        "copies made over a while",
                        "full disks",
                        "calls refused for lack of space",
                        "rotten extents",
                        "rotten metadata",
                        "rotten superblocks",
                        "renames",
                        "hard links",
                        "uses of a file with no name",
                        "returns during a mount",
                        "chunks stored as in the first release",
                        "disks cleared"));
    }

    @Test
    void aSeedReplaysExactly() {
        Seeds.assertReplays(SIMULATION);
    }
}
