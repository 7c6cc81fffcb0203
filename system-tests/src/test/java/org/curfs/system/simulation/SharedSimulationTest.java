package org.curfs.system.simulation;

import java.util.List;
import org.junit.jupiter.api.Test;

/** A pool on a LAN, from many {@link Seeds}. */
class SharedSimulationTest {
    private static final Seeds.Simulation SIMULATION = (seed, reached) -> new SharedSimulation(seed, reached).run();

    @Test
    void noClientLosesAWriteOrSeesAStaleByte() {
        Seeds.run(
                SIMULATION,
                60,
                List.of(
                        "partitions",
                        "exiles",
                        "calls refused to a fenced client",
                        "restarts of the meta server",
                        "leaders deposed with orders under way",
                        "servers cut off from the leader",
                        "power cuts of a chunk server",
                        "disks lost",
                        "slow servers",
                        "drives left behind",
                        "disks that went back in time",
                        "recodes",
                        "renames",
                        "reconstructed chunks"));
    }

    @Test
    void aSeedReplaysExactly() {
        Seeds.assertReplays(SIMULATION);
    }
}
