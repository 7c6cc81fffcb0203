package org.curfs.meta.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class DriveSpeedTest {
    private static final OptionalLong QUICK = OptionalLong.of(5);

    private long nowMillis;
    private final DriveSpeed drive = new DriveSpeed(() -> TimeUnit.MILLISECONDS.toNanos(nowMillis));

    /** Answers whether the drive was called slow at any moment. */
    private boolean write(int count, long millis, OptionalLong others) {
        boolean blamed = false;
        for (int i = 0; i < count; i++) {
            drive.begin(others);
            nowMillis += millis;
            blamed |= drive.isSlow();
            drive.end(false);
            nowMillis += 1000;
            blamed |= drive.isSlow();
        }
        return blamed;
    }

    @Test
    void aDriveThatSpinsUpIsNeverBlamed() {
        for (int i = 0; i < 3; i++) {
            assertThat(write(1, 15_000, QUICK)).isFalse();
            assertThat(write(1, 5, QUICK)).isFalse();
        }
    }

    @Test
    void aHangCountsWhileItLastsAndUntilThreeGoodWrites() {
        drive.begin(OptionalLong.empty());
        nowMillis += 20_000;
        assertThat(drive.isSlow()).isTrue();
        assertThat(drive.writeMillis()).isEqualTo(20_000);

        drive.end(false);
        write(2, 5, QUICK);
        assertThat(drive.isSlow()).isTrue();
        write(1, 5, QUICK);
        assertThat(drive.isSlow()).isFalse();
        assertThat(drive.isInDoubt()).isFalse();
    }

    @Test
    void aCrawlCountsOnlyBesideDrivesThatAreMuchFaster() {
        assertThat(write(60, 1000, OptionalLong.of(800))).isFalse();
        assertThat(write(60, 1000, OptionalLong.empty())).isFalse();
        assertThat(write(60, 100, QUICK)).isFalse();

        assertThat(write(10, 1000, QUICK)).isFalse();
        assertThat(write(1, 1000, QUICK)).isTrue();
    }
}
