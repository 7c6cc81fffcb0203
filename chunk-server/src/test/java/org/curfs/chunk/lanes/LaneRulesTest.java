package org.curfs.chunk.lanes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.curfs.chunk.fixture.PoolFixture.REGION;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.curfs.chunk.fixture.BarePool;
import org.curfs.chunk.fixture.PoolFixture;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.LogUsage;
import org.curfs.protocol.meta.StripeRequest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The rules of the update protocol that chance alone would seldom test. */
@ExtendWith(UnexpectedErrors.class)
class LaneRulesTest {
    private BarePool fake;
    private byte[] model;
    private InodeId file;
    private StripeLayout layout;

    @BeforeEach
    void writeOneStripe() throws IOException {
        fake = new BarePool();
        model = fake.random(REGION);
        file = fake.create("file", model);
        layout = fake.layout(file, 0);
    }

    @Test
    void aWholeStripeTouchesNoLog() {
        long before = fake.total(DiskCounters::writeBytes);
        fake.writeDurably(file, 0, fake.random(REGION));

        assertThat(fake.total(DiskCounters::journalUsedBytes)).isZero();
        assertThat(fake.total(DiskCounters::writeBytes) - before)
                .as("the chunks, and on each disk a header and an index")
                .isEqualTo(REGION * 3 / 2 + 6 * 2 * 4096);
    }

    @Test
    void aSyncedUpdateReadsNothingAndSyncsThreeDisksOnce() {
        fake.overwrite(file, model, 0, 10);
        fake.world.runFor(Duration.ofSeconds(4));
        long read = fake.total(DiskCounters::readBytes);
        long syncs = fake.disks.stream().mapToLong(FakeDisk::syncs).sum();

        fake.overwrite(file, model, 5000, 100);

        assertThat(fake.total(DiskCounters::readBytes)).isEqualTo(read);
        assertThat(fake.disks.stream().mapToLong(FakeDisk::syncs).sum()).isEqualTo(syncs + 3);
    }

    @Test
    void aMergeReadsEachOriginalOnce() {
        for (int i = 0; i < 20; i++) {
            fake.overwrite(file, model, i % 2 * 4096, 4096);
        }
        assertThat(fake.total(DiskCounters::originalReadBytes)).isZero();

        fake.merge();

        assertThat(fake.total(DiskCounters::originalReadBytes)).isEqualTo(2 * 4096);
        assertReadableWithout(0, 1);
    }

    @Test
    void noOriginalIsReadWhileAMergeIsOnItsWay() {
        fake.await(fake.volume().pin(file, Label.READ_WRITE));
        fake.overwrite(file, model, 0, 100);
        fake.holder(layout, 0).stall("changes");
        CompletableFuture<Done> merged = fake.volume().merge(_ -> {});
        fake.world.runFor(Duration.ofMillis(200));
        fake.overwrite(file, model, 50, 100);
        fake.world.runFor(Duration.ofSeconds(1));
        fake.holder(layout, 0).resume();
        fake.await(merged);
        assertReadableWithout(0, 1);
    }

    @Test
    void aBusyDiskGivesExtentsToBlocksThatAreWrittenAgainButNotToScatteredOnes() {
        fake.await(fake.volume().pin(file, Label.READ_WRITE));
        byte[] other = fake.random(REGION);
        InodeId scattered = fake.create("scattered", other);
        fake.await(fake.volume().pin(scattered, Label.READ_WRITE));
        fake.overwrite(scattered, other, 0, 2 * 4096);
        for (int i = 0; i < 400; i++) {
            fake.overwrite(file, model, 0, 4096);
        }

        assertThat(fake.await(fake.volume().explain(file)).usage().reservedBytes())
                .isPositive();
        LogUsage usage = fake.await(fake.volume().explain(scattered)).usage();
        assertThat(List.of(usage.loggedBytes(), usage.reservedBytes())).containsOnly(0L);
        assertReadableWithout(0, 1);
    }

    @Test
    void aRottenBlockIsDecodedAlsoForAPartialUpdateAndItsMerge() throws IOException {
        fake.rotBlock(layout, 0, 0);
        fake.overwrite(file, model, 100, 100);
        assertThat(fake.read(file)).isEqualTo(model);

        fake.merge();

        assertReadableWithout(4);
    }

    @Test
    void rotInDifferentBlocksOfEveryChunkIsSurvived() throws IOException {
        for (int chunk = 0; chunk < 6; chunk++) {
            fake.rotBlock(layout, chunk, chunk / 2);
        }
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void rotBeyondTheCodeIsAnErrorAndNotWrongBytes() throws IOException {
        for (int chunk : List.of(0, 1, 4)) {
            fake.rotBlock(layout, chunk, 0);
        }
        assertThatThrownBy(() -> fake.read(file)).extracting(Fault::of).isEqualTo(Fault.IO);
        assertThat(fake.await(fake.volume().read(file, 4096, 4096))).isEqualTo(Arrays.copyOfRange(model, 4096, 8192));
    }

    @Test
    void anAbsentChunkOrBlockMapIsNotZeros() throws IOException {
        fake.wipe(layout, 0);
        fake.rot(layout, 1, 60);
        assertThat(fake.read(file)).isEqualTo(model);

        fake.overwrite(file, model, 10, 40_000);
        fake.merge();

        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aDiskWhoseJournalHasRottedIsNotBelieved() {
        for (int i = 0; i < 8; i++) {
            fake.overwrite(file, model, i * 1000, 4096);
        }
        fake.cutPower();
        fake.holder(layout, 0).rot("journal", 20_000);
        fake.mount();

        assertThat(fake.read(file)).isEqualTo(model);
        assertThat(fake.layout(file, 0).epoch()).isGreaterThan(layout.epoch());
    }

    @Test
    void aMemberThatFailsLeavesTheInSyncSetBeforeTheWriteIsAcknowledged() {
        fake.overwrite(file, model, 0, 10);
        fake.holder(layout, 5).failNextSync();
        fake.overwrite(file, model, 0, 10);
        assertThat(fake.layout(file, 0).isInSync(5)).isFalse();
    }

    @Test
    void withTwoDisksGoneOverwritesManyTimesTheJournalsGoOn() {
        fake.holder(layout, 0).unplug();
        fake.holder(layout, 2).unplug();
        RandomGenerator random = fake.world.environment().random();
        for (long written = 0; written < 20L * PoolFixture.JOURNAL_BYTES; written += 30_000) {
            fake.overwrite(file, model, random.nextInt(REGION - 30_000), 30_000);
        }
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aLaneThatCannotMergeDoesNotPinTheJournals() throws IOException {
        for (int chunk : List.of(0, 1, 2)) {
            fake.rotBlock(layout, chunk, 0);
        }
        fake.overwrite(file, model, 0, 4096);
        byte[] other = fake.random(REGION);
        InodeId busy = fake.create("busy", other);
        RandomGenerator random = fake.world.environment().random();
        for (long written = 0; written < 10L * PoolFixture.JOURNAL_BYTES; written += 30_000) {
            fake.overwrite(busy, other, random.nextInt(REGION - 30_000), 30_000);
        }
        fake.cutPower();
        fake.mount();

        assertThat(fake.read(busy)).isEqualTo(other);
        assertThat(fake.await(fake.volume().read(file, 0, 4096))).isEqualTo(Arrays.copyOf(model, 4096));
    }

    @Test
    void anIdleLaneMergesAndClosesByItself() {
        fake.overwrite(file, model, 0, 100);
        fake.world.runFor(Duration.ofMinutes(2));

        assertThat(fake.await(fake.transport().call(new StripeRequest.ListOpenLanes())))
                .isEmpty();
        assertThat(fake.total(DiskCounters::journalUsedBytes)).isZero();
    }

    private void assertReadableWithout(int... chunks) {
        fake.unmount();
        Arrays.stream(chunks).forEach(chunk -> fake.holder(layout, chunk).unplug());
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
    }
}
