package org.curfs.erasure.availability;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.curfs.erasure.availability.Advisor.Choice;
import org.junit.jupiter.api.Test;

class AdvisorTest {
    private static final Duration FIVE_YEARS = Duration.ofDays(5 * 365);

    private static Advisor advisor(double availability, double nines) {
        return new Advisor(new Downtime.Assumed(availability, Duration.ofMinutes(15)), FIVE_YEARS, nines);
    }

    @Test
    void theCheapestCodeThatMeetsTheTargetIsRecommended() {
        assertThat(advisor(0.99, 4).code(6)).contains(new Choice(4, 2));
        assertThat(advisor(0.99, 6).code(6)).contains(new Choice(3, 3));
    }

    @Test
    void oneParityIsRecommendedOnlyForTwoDisks() {
        assertThat(advisor(0.9999, 3).code(6)).contains(new Choice(4, 2));
        assertThat(advisor(0.9999, 3).code(2)).contains(new Choice(1, 1));
    }

    @Test
    void tooFewDisksGetTheNarrowestCodeThatWouldDoIfThereIsOne() {
        assertThat(advisor(0.9, 5).code(3)).contains(new Choice(1, 4));
        assertThat(advisor(0.5, 4).code(28)).isEmpty();
    }

    @Test
    void theTimeoutOutlastsMachinesThatAreOffEveryNight() {
        Downtime nightly = new Downtime.Recorded(Duration.ofDays(100), Collections.nCopies(100, Duration.ofHours(10)));
        assertThat(new Advisor(nightly, FIVE_YEARS, 2).timeout(1, 8)).isEqualTo(Duration.ofHours(12));
    }

    @Test
    void theTimeoutStopsShortOfMissingTheTarget() {
        // 1+1 needs 99%, and a dead disk costs timeout/lifetime of that: 12 hours leave enough, a day does not.
        Advisor advisor = new Advisor(new Downtime.Assumed(0.9904, Duration.ofDays(1)), FIVE_YEARS, 4);
        assertThat(advisor.timeout(1, 1)).isEqualTo(Duration.ofHours(12));
        assertThat(advisor.timeout(1, 2)).isEqualTo(Duration.ofDays(7));
    }

    @Test
    void aRecordOutweighsTheDefaultAsItGrows() {
        assertThat(new Downtime.Recorded(Duration.ZERO, List.of()).availability())
                .isCloseTo(0.99, within(1e-12));
        assertThat(new Downtime.Recorded(Duration.ofDays(1000), List.of(Duration.ofDays(100))).availability())
                .isCloseTo(0.9, within(1e-4));
    }
}
