package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.meta.HealingRequest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Drives can sleep only if a pool that has finished its work leaves them alone. */
@ExtendWith(UnexpectedErrors.class)
class IdlePoolTest {
    @Test
    void nothingIsWrittenOrSyncedWhileOnlyItsStateIsAskedFor() throws IOException {
        FakePool fake = new FakePool();
        byte[] model = fake.random(3 * FakePool.REGION);
        fake.overwrite(fake.create("large", model), model, 100, 5000);
        fake.create("small", fake.random(100));
        fake.create("deleted", fake.random(FakePool.REGION));
        fake.delete("deleted");
        fake.world.runFor(Duration.ofMinutes(3));
        List<Long> before = operations(fake);

        for (int minute = 0; minute < 30; minute++) {
            fake.await(fake.pool.status());
            fake.await(fake.volume().capacity());
            fake.await(fake.pool.ask(new HealingRequest.GetHealing()));
            assertThat(fake.total(DiskCounters::journalUsedBytes)).isZero();
            fake.world.runFor(Duration.ofMinutes(1));
        }

        assertThat(operations(fake)).isEqualTo(before);
    }

    private static List<Long> operations(FakePool fake) {
        return fake.disks.stream().map(disk -> disk.writes() + disk.syncs()).toList();
    }
}
