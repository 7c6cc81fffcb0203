package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.system.scenarios.FakePool.REGION;

import java.io.IOException;
import java.time.Duration;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Clock;
import org.junit.jupiter.api.Test;

/** Overwrites that are not synced: large ones replace a region's stripe, and all keep to the pace of the disks. */
class RewriteTest {
    private static final int PIECE = REGION / 6;

    @Test
    void aSixthOfARegionTakesANewStripeAndLessDoesNot() throws IOException {
        FakePool fake = new FakePool();
        byte[] model = fake.random(REGION);
        InodeId file = fake.create("file", model);
        StripeId first = fake.layout(file, 0).id();

        fake.overwrite(file, model, 100, PIECE - 1);
        assertThat(fake.layout(file, 0).id()).isEqualTo(first);
        fake.overwrite(file, model, 5000, PIECE);
        assertThat(fake.layout(file, 0).id()).isNotEqualTo(first);

        fake.cutPower();
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aWriterThatOutrunsTheDisksIsSlowedButNeverStoppedForASecond() throws IOException {
        FakePool fake = new FakePool();
        int regions = 120;
        InodeId file = fake.create("file", fake.random(regions * REGION));
        fake.jobTime = Duration.ofMillis(4);
        Clock clock = fake.world.environment().clock();
        byte[] bytes = fake.random(4096);
        long longestNanos = 0;

        for (int i = 0; i < 9000; i++) {
            long offset = 4096L * fake.world.environment().random().nextInt(regions * REGION / 4096);
            long startNanos = clock.monotonicNanos();
            fake.await(fake.volume().write(file, offset, bytes));
            longestNanos = Math.max(longestNanos, clock.monotonicNanos() - startNanos);
            fake.world.runFor(Duration.ofNanos(400_000));
        }

        assertThat(Duration.ofNanos(longestNanos))
                .as("simulated time")
                .isPositive()
                .isLessThan(Duration.ofSeconds(1));
    }

    @Test
    void onSlowDisksWritersWaitSoThatEveryWriteIsDurableWithinFiveSeconds() throws IOException {
        FakePool fake = new FakePool();
        int regions = 240;
        InodeId file = fake.create("file", fake.random(regions * REGION));
        fake.jobTime = Duration.ofMillis(30);
        byte[] bytes = fake.random(PIECE);
        Clock clock = fake.world.environment().clock();
        long cutNanos = clock.monotonicNanos() + Duration.ofSeconds(6).toNanos();

        int due = 0;
        for (int region = 0; region < regions && clock.monotonicNanos() < cutNanos; region++) {
            fake.await(fake.volume().write(file, (long) region * REGION, bytes));
            due += cutNanos - clock.monotonicNanos() >= Duration.ofSeconds(5).toNanos() ? 1 : 0;
        }
        fake.world.runFor(Duration.ofNanos(Math.max(0, cutNanos - clock.monotonicNanos())));
        fake.cutPower();
        fake.jobTime = Duration.ZERO;
        fake.mount();

        assertThat(due).isGreaterThan(regions / 5);
        for (int region = 0; region < due; region++) {
            assertThat(fake.await(fake.volume().read(file, (long) region * REGION, PIECE)))
                    .as("region %d", region)
                    .isEqualTo(bytes);
        }
    }
}
