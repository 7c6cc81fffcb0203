package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.PoolStatus;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Scattered first writes into a sparse file, as a new image of a virtual machine gets them. */
@ExtendWith(UnexpectedErrors.class)
class SpareStripesTest {
    private static final int REGIONS = 100;

    private FakePool fake;
    private InodeId file;
    private final byte[] model = new byte[REGIONS * FakePool.REGION];

    @BeforeEach
    void makeASparseFile() throws IOException {
        fake = new FakePool();
        file = fake.create("image", new byte[0]);
        fake.await(fake.volume().truncate(file, model.length));
    }

    @Test
    void theStripesShareTheirSyncsAndTheWritesSurviveACrashAndTwoDisks() {
        long before = syncs();
        scatter(0, REGIONS);

        // A write syncs three journals and three copies of the metadata. A stripe of its own would take six syncs, not
        // three.
        assertThat(syncs() - before).isLessThan(REGIONS * 15 / 2);
        fake.world.crash();
        fake.disks.forEach(FakeDisk::loseAllUnsynced);
        fake.disks.subList(0, 2).forEach(FakeDisk::unplug);
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aTruncationTakesAwayWritesBeyondTheSizeThatWasReported() {
        scatter(0, 20);
        long beyond = model.length + 3L * FakePool.REGION;
        fake.writeDurably(file, beyond, fake.random(100));
        fake.await(fake.volume().truncate(file, model.length + 1));
        fake.writeDurably(file, beyond + 200, new byte[] {1});

        assertThat(fake.await(fake.volume().read(file, beyond, 100))).isEqualTo(new byte[100]);
    }

    @Test
    void thoseThatAreLeftOverAreDeleted() {
        scatter(0, 20);
        assertThat(fake.chunks()).isGreaterThan(20 * 6);

        fake.world.runFor(Duration.ofSeconds(5));
        assertThat(fake.chunks()).isEqualTo(20 * 6);
    }

    @Test
    void writesGoOnWhenADiskOfTheSpareStripesFails() {
        scatter(0, 20);
        fake.disks.getFirst().unplug();
        scatter(20, 60);
        fake.world.runFor(Duration.ofSeconds(10));
        fake.disks.getFirst().plugIn();
        fake.world.runFor(Duration.ofSeconds(30));
        fake.settle();
        assertThat(fake.await(fake.pool.status()).health()).isEqualTo(PoolStatus.Health.OK);

        fake.unmount();
        fake.disks.subList(1, 3).forEach(FakeDisk::unplug);
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
    }

    private void scatter(int firstRegion, int endRegion) {
        for (int region = firstRegion; region < endRegion; region++) {
            fake.overwrite(file, model, region * FakePool.REGION + 8192, 4096);
        }
    }

    private long syncs() {
        return fake.disks.stream().mapToLong(FakeDisk::syncs).sum();
    }
}
