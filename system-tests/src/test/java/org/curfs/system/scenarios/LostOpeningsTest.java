package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.StripeRequest;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Rule 20: a lane takes writes before its opening is durable, and a power cut then takes the opening back. */
@ExtendWith(UnexpectedErrors.class)
class LostOpeningsTest {
    private FakePool fake;
    private InodeId file;
    private byte[] model;
    private StripeLayout layout;

    @BeforeEach
    void openAnotherLaneAndStallTheMetadata() throws IOException {
        fake = new FakePool();
        model = fake.random(FakePool.REGION - 5000);
        file = fake.create("file", model);
        layout = fake.layout(file, 0);
        InodeId other = fake.create("other", fake.random(FakePool.REGION));
        fake.writeDurably(other, 0, new byte[] {1});
        fake.world.runFor(Duration.ofSeconds(5));
        fake.disks.forEach(disk -> disk.stall("meta-log"));
    }

    @Test
    void aSyncedAppendSurvivesWithOneMemberLeft() {
        byte[] more = fake.random(100);
        fake.writeDurably(file, model.length, more);
        cutPower();
        List.of(3, 4).forEach(chunk -> fake.holder(layout, chunk).unplug());
        fake.mount();

        assertThat(fake.read(file))
                .hasSize(model.length + 100)
                .startsWith(model)
                .endsWith(more);
    }

    @Test
    void anEpochThatALostOpeningTookIsNotGivenAgain() {
        fake.overwrite(file, model, 0, 100);
        Epoch lost = fake.layout(file, 0).epoch();
        assertThat(layout.epoch().isBefore(lost)).isTrue();
        cutPower();
        fake.mount();

        assertThat(fake.layout(file, 0).epoch().value()).isGreaterThan(lost.value());
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aRecordThatOnlyAnAbsentDiskHasIsCutOffWhenThatDiskReturns() {
        List.of(4, 5).forEach(chunk -> fake.holder(layout, chunk).stall("journal"));
        fake.await(fake.volume().write(file, 0, fake.random(100)));
        CompletableFuture<Done> synced = fake.volume().sync(file);
        fake.world.runFor(Duration.ofMillis(100));
        assertThat(synced).isNotDone();
        cutPower();

        fake.holder(layout, 0).unplug();
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
        fake.unmount();
        fake.holder(layout, 0).plugIn();
        fake.mount();

        assertThat(fake.read(file)).isEqualTo(model);
        assertThat(fake.total(DiskCounters::decodedBytes))
                .as("bytes that the returned disk refused")
                .isZero();
        assertThat(fake.await(fake.pool.status()).health()).isEqualTo(PoolStatus.Health.OK);
    }

    @Test
    void theFirstOpeningOfAnIdlePoolIsDurableBeforeAWriteCounts() {
        fake.disks.forEach(FakeDisk::resume);
        fake.merge();
        fake.world.runFor(Duration.ofSeconds(5));
        fake.disks.forEach(disk -> disk.stall("meta-log"));

        fake.await(fake.volume().write(file, 0, fake.random(100)));
        CompletableFuture<Done> synced = fake.volume().sync(file);
        fake.world.runFor(Duration.ofSeconds(1));
        assertThat(synced).isNotDone();
    }

    @Test
    void anOpeningThatLeavesAMemberOutWaitsForTheLog() {
        LaneId lane = new LaneId(layout.id(), 0);
        DiskId leader = layout.disks().getFirst();
        fake.await(fake.pool.ask(new StripeRequest.OpenLane(lane, leader, List.of())));

        CompletableFuture<StripeLayout> opened = fake.pool.ask(
                new StripeRequest.OpenLane(lane, leader, List.of(layout.disks().getLast())));
        fake.world.runFor(Duration.ofSeconds(1));
        assertThat(opened).isNotDone();
        fake.disks.forEach(FakeDisk::resume);
        assertThat(fake.await(opened).inSyncCount()).isEqualTo(5);
    }

    @Test
    void noRecordIsMergedBeforeItsLanesOpeningIsDurable() {
        fake.await(fake.volume().write(file, 0, fake.random(100)));
        fake.await(fake.volume().sync(file));
        long merges = fake.total(DiskCounters::merges);

        CompletableFuture<?> merged = fake.transport()
                .call(
                        layout.disks().getFirst(),
                        new ChunkRequest.Settle(new LaneId(layout.id(), 0), ChunkRequest.Goal.MERGED));
        fake.world.runFor(Duration.ofSeconds(1));
        assertThat(fake.total(DiskCounters::merges)).isEqualTo(merges);
        fake.disks.forEach(FakeDisk::resume);
        fake.await(merged);
        assertThat(fake.total(DiskCounters::merges)).isGreaterThan(merges);
    }

    @Test
    void theLanesOfANewPackOpenBeforeItIsDurableAndAPowerCutLeavesNothingOfIt() {
        int chunks = fake.chunks();
        fake.disks.forEach(FakeDisk::resume);
        InodeId small = fake.create("small", new byte[0]);
        long syncs = metadataSyncsWhile(() -> {
            fake.await(fake.volume().write(small, 0, fake.random(100)));
            fake.await(fake.volume().flush(small));
        });
        assertThat(syncs).isZero();
        cutPower();
        fake.mount();

        assertThat(fake.read(small)).isEmpty();
        assertThat(fake.settle().disks()).allMatch(disk -> disk.checksumErrors() == 0);
        assertThat(fake.chunks()).isEqualTo(chunks);
    }

    @Test
    void theLanesOfAnAnnouncedStripeWaitForItsCommitSinceItWouldComeBack() {
        fake.disks.forEach(FakeDisk::resume);
        InodeId closed = fake.create("closed", new byte[0]);
        fake.await(fake.volume().write(closed, 0, fake.random(FakePool.REGION - 100)));
        fake.await(fake.volume().flush(closed));
        fake.await(fake.pool.ask(new PoolRequest.Sync()));
        fake.world.runFor(Duration.ofMillis(400));

        long syncs = metadataSyncsWhile(() -> {
            fake.await(fake.volume().write(closed, 0, fake.random(100)));
            fake.await(fake.volume().flush(closed));
        });
        assertThat(syncs).isEqualTo(3);
    }

    /** The syncs of the disks that their chunk servers did not ask for. */
    private long metadataSyncsWhile(Runnable action) {
        LongSupplier count =
                () -> fake.disks.stream().mapToLong(FakeDisk::syncs).sum() - fake.total(DiskCounters::syncs);
        long before = count.getAsLong();
        action.run();
        return count.getAsLong() - before;
    }

    private void cutPower() {
        fake.world.crash();
        fake.disks.forEach(FakeDisk::loseAllUnsynced);
    }
}
