package org.curfs.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.cli.pool.FakePool.REGION;

import java.io.IOException;
import java.time.Duration;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Clock;
import org.junit.jupiter.api.Test;

/** Large overwrites, which replace a region's stripe instead of going through its logs. */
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
    void onSlowDisksWritersWaitSoThatEveryWriteIsDurableWithinFiveSeconds() throws IOException {
        FakePool fake = new FakePool();
        int regions = 160;
        InodeId file = fake.create("file", fake.random(regions * REGION));
        fake.jobTime = Duration.ofMillis(25);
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

        assertThat(due).isGreaterThan(regions / 4);
        for (int region = 0; region < due; region++) {
            assertThat(fake.await(fake.volume().read(file, (long) region * REGION, PIECE)))
                    .as("region %d", region)
                    .isEqualTo(bytes);
        }
    }
}
