package org.curfs.meta.repair;

import static org.assertj.core.api.Assertions.assertThat;

import org.curfs.protocol.meta.Healing;
import org.junit.jupiter.api.Test;

class TimeEstimatorTest {
    private final TimeEstimator estimator = new TimeEstimator();

    @Test
    void theTimeLeftFollowsTheRecentPace() {
        assertThat(repairing(0, 0, 1000)).isNull();
        for (int second = 1; second <= 100; second++) {
            assertThat(repairing(second, 10L * second, 1000)).isEqualTo(100_000);
        }
        for (int second = 1; second < 60; second++) {
            repairing(100 + second, 1000 + second, 1000);
        }
        assertThat(repairing(160, 1060, 1000)).isEqualTo(1_000_000);
    }

    @Test
    void aStallLengthensItAndANewJobStartsAfresh() {
        repairing(0, 0, 20);
        assertThat(repairing(1, 10, 10)).isEqualTo(1000);
        assertThat(repairing(30, 10, 10)).isEqualTo(30_000);
        estimator.rest();
        assertThat(repairing(31, 10, 10)).isNull();
    }

    private Long repairing(long second, long done, long left) {
        return estimator
                .note(Healing.Kind.REPAIRING, done, left, second * 1_000_000_000)
                .millisLeft();
    }
}
