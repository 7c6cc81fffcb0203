package org.curfs.meta.acpr;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.meta.acpr.FailureType.DECOMMISSION;
import static org.curfs.meta.acpr.FailureType.IMMEDIATE_REBOOT;
import static org.curfs.meta.acpr.FailureType.SLOW_REBOOT;
import static org.curfs.meta.acpr.TestStripes.chunk;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.curfs.meta.acpr.Triage.Due;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TriageTest {
    /** Chunk i is on disk i. */
    private static final StripeLayout STRIPE = TestStripes.stripe(1, 4, 0, 1, 2, 3, 4, 5);

    private static int dueChunks(int lost, Map<DiskId, FailureType> troubled, ChunkId... hot) {
        return Triage.due(List.of(STRIPE.without(lost)), troubled, Set.of(hot)).stream()
                .mapToInt(Due::chunks)
                .sum();
    }

    @ParameterizedTest
    @CsvSource({"IMMEDIATE_REBOOT, HIGH, LOW, LOW", "SLOW_REBOOT, HIGH, LOW, LOW", "DECOMMISSION, HIGH, HIGH, HIGH"})
    void riskFollowsTable1(FailureType failure, Risk hotData, Risk hotParity, Risk cold) {
        assertThat(Risk.of(failure, true, true)).isEqualTo(hotData);
        assertThat(Risk.of(failure, false, true)).isEqualTo(hotParity);
        assertThat(Risk.of(failure, true, false)).isEqualTo(cold);
        assertThat(Risk.of(failure, false, false)).isEqualTo(cold);
    }

    @Test
    void beforeARebootOnlyHotDataMoves() {
        var rebooting = Map.of(
                new DiskId(0), IMMEDIATE_REBOOT, new DiskId(1), IMMEDIATE_REBOOT, new DiskId(4), IMMEDIATE_REBOOT);
        assertThat(dueChunks(0, rebooting, chunk(1, 1), chunk(1, 2), chunk(1, 4)))
                .isEqualTo(0b10);
    }

    @Test
    void lowRiskChunksWaitUntilTheirStripeHasLostM() {
        var away = Map.of(new DiskId(0), SLOW_REBOOT, new DiskId(5), SLOW_REBOOT);
        assertThat(dueChunks(0b000001, away)).isZero();
        assertThat(dueChunks(0b100001, away)).isEqualTo(0b100001);
    }

    @Test
    void lowRiskChunksWaitUntilTheMembershipTimeout() {
        Duration timeout = Duration.ofMinutes(15);
        assertThat(SLOW_REBOOT.afterAbsence(timeout.minusSeconds(1), timeout)).isEqualTo(SLOW_REBOOT);
        assertThat(SLOW_REBOOT.afterAbsence(timeout, timeout)).isEqualTo(DECOMMISSION);
        assertThat(dueChunks(0b100000, Map.of(new DiskId(5), DECOMMISSION))).isEqualTo(0b100000);
    }

    @Test
    void aStaleChunkOnADiskThatIsBackDoesNotWait() {
        assertThat(dueChunks(0b100, Map.of())).isEqualTo(0b100);
    }

    @Test
    void theHottestFifthIsHotUnlessItIsIdle() {
        var heat = Map.of(chunk(1, 0), 9.0, chunk(2, 0), 0.5, chunk(3, 0), 3.0, chunk(4, 0), 0.0);
        assertThat(Triage.hottest(heat, 10)).containsOnly(chunk(1, 0), chunk(3, 0));
        assertThat(Triage.hottest(heat, 1000)).containsOnly(chunk(1, 0), chunk(2, 0), chunk(3, 0));
    }
}
