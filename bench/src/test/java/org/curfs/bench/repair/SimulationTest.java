package org.curfs.bench.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.curfs.bench.repair.Hardware.Work;
import org.curfs.bench.repair.Simulation.Outcome;
import org.curfs.meta.acpr.ChunkId;
import org.curfs.meta.acpr.FailureType;
import org.curfs.meta.acpr.RepairPlan.Helper;
import org.curfs.meta.acpr.RepairPlan.Migration;
import org.curfs.meta.acpr.RepairPlan.Reconstruction;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeId;
import org.junit.jupiter.api.Test;

class SimulationTest {
    private static final Hardware HARDWARE = new Hardware(false);
    private static final ChunkId CHUNK = new ChunkId(new StripeId(0), 0);
    private static final Reconstruction RECONSTRUCTION = new Reconstruction(
            CHUNK,
            IntStream.of(1, 2, 3).mapToObj(i -> new Helper(i, new DiskId(i))).toList(),
            new DiskId(4));

    private static Work migration(int from, int to) {
        return HARDWARE.direct(new Migration(CHUNK, new DiskId(from), new DiskId(to)));
    }

    private static double seconds(Work... batch) {
        var batches = new ArrayDeque<>(List.of(List.of(batch)));
        return Simulation.run(List.of(() -> batches.isEmpty() ? List.of() : batches.remove()))
                .seconds();
    }

    @Test
    void aLoneBlockTakesWhatThePapersEquationsSay() {
        assertThat(seconds(HARDWARE.pipelined(RECONSTRUCTION)))
                .isCloseTo(0.5 + (1 + 2.0 / 2048) * 0.512 + 0.5, within(1e-9));
        assertThat(seconds(migration(0, 1))).isCloseTo(0.5 + 0.512 + 0.5, within(1e-9));
        assertThat(seconds(HARDWARE.direct(RECONSTRUCTION))).isCloseTo(0.5 + 3 * 0.512 + 0.5, within(1e-9));
    }

    @Test
    void blocksSlowEachOtherOnlyWhereTheyMeet() {
        assertThat(seconds(migration(0, 1), migration(2, 3))).isCloseTo(1.512, within(1e-9));
        assertThat(seconds(migration(0, 1), migration(2, 1))).isCloseTo(0.5 + 2 * 0.512 + 2 * 0.5, within(1e-9));
    }

    @Test
    void everySchemeRepairsEveryBlockAndAcprComesNearThePapersBound() {
        Schemes schemes = new Schemes(Cluster.random(8, new Code(3, 2), 60, new Random(1)), HARDWARE);
        Outcome acpr = schemes.acpr(FailureType.DECOMMISSION, Set.of());
        assertThat(List.of(acpr, schemes.ecPipe(), schemes.fastPr(60), schemes.fastPr(15), schemes.acprUntilDeath(15)))
                .extracting(Outcome::blocksRepaired)
                .containsOnly(60.0);
        // Eq. 4: two reconstructions and a migration in each of 20 rounds, with no link shared.
        assertThat(acpr.seconds()).isBetween(20 * 1.512, 21 * 1.513);
    }
}
