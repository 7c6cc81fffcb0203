package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.repair.Healer;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.StripeRequest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The pool's repairs and changes of disks, one by one. */
@ExtendWith(UnexpectedErrors.class)
class HealingTest {
    private static final int REGION = FakePool.REGION;
    private static final long DISK_BYTES = 256 << 20;
    private static final Duration TIMEOUT = Healer.DEFAULT_MEMBERSHIP_TIMEOUT;

    private FakePool fake;
    private byte[] model;
    private InodeId file;
    private StripeLayout layout;

    @Test
    void aReadThatMeetsRotHasTheBlockRewritten() throws IOException {
        start(6, 1);
        fake.rotBlock(layout, 0, 2);
        assertThat(fake.read(file)).isEqualTo(model);
        Healing healing = fake.settle();
        assertThat(healing.totals().mendedBlocks()).isEqualTo(1);
        assertThat(health(layout.disks().getFirst()).verdict()).isEqualTo("watch");
        assertReadableWithout(path(4), path(5));
    }

    @Test
    void aScrubRepairsRottenParityAMissingChunkAndAHeaderThatIsOnlyBadOnDisk() throws IOException {
        start(6, 1);
        fake.read(file);
        fake.rotBlock(layout, 4, 0);
        fake.wipe(layout, 5);
        fake.rot(layout, 2, 20);
        ask(new HealingRequest.Scrub());
        assertThat(fake.settle().scrub()).isEqualTo(new Healing.Scrubbed(1, 0, 0, 2));
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        assertReadableWithout(path(0), path(1));
    }

    @Test
    void aScrubMendsTheCopiesOfTheMetadata() throws IOException {
        start(6, 1);
        for (FakeDisk disk : fake.disks) {
            for (String name : disk.list("meta")) {
                disk.rot("meta/" + name, 20);
            }
        }
        ask(new HealingRequest.Scrub());
        fake.settle();
        assertReadableWithout("disk1", "disk2");
    }

    @Test
    void aDiskThatReappearsCatchesUpOnOnlyWhatItMissed() throws IOException {
        start(6, 8);
        unplug(path(0));
        fake.overwrite(file, model, 0, 5000);
        fake.opener.at(path(0)).plugIn();
        assertThat(fake.settle().totals()).isEqualTo(new Healing.Totals(0, 1, 0));
        assertThat(status().lossesTolerated()).isEqualTo(2);
        assertThat(health(layout.disks().getFirst()).outagesMillis()).hasSize(1);
        assertReadableWithout(path(1), path(4));
    }

    @Test
    void aParityChunkIsRebuiltWithTheWritesThatWereStillInLogs() throws IOException {
        start(6, 1);
        missAWriteAndCatchUp(5);
        assertReadableWithout(path(0), path(4));
    }

    @Test
    void aDataChunkIsRebuiltAsParityEncodesIt() throws IOException {
        start(6, 1);
        missAWriteAndCatchUp(0);
        assertReadableWithout(path(1), path(4));
    }

    @Test
    void aLostDiskIsRebuiltOnlyAfterTheTimeoutWhichRunsOnAcrossMounts() throws IOException {
        start(7, 8);
        unplug(path(0));
        fake.world.runFor(TIMEOUT.dividedBy(2));
        assertThat(fake.settle().totals().reconstructedChunks()).isZero();
        fake.unmount();
        fake.mount();
        fake.world.runFor(TIMEOUT.dividedBy(2));
        fake.settle();
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        assertThat(status().disks()).hasSize(6);
        assertReadableWithout(path(1), path(2));
    }

    @Test
    void stripesThatHaveLostMAreRebuiltAtOnceAndTheOthersWait() throws IOException {
        start(8, 16);
        unplug(path(0), path(1));
        fake.settle();
        assertThat(fake.layout(file, 0).disks()).doesNotContain(layout.disks().get(0));
        assertThat(status().degradedStripes()).isPositive();
        for (int region = 0; region < 16; region++) {
            assertThat(fake.layout(file, region)
                            .disks()
                            .containsAll(layout.disks().subList(0, 2)))
                    .isFalse();
        }
    }

    @Test
    void aClientWithAnOldLayoutIsRefusedByAHolderThatWasAwayWhenItsChunkMoved() throws IOException {
        start(7, 1);

        fake.read(file);
        // Its chunk is hot, and moves at once; the disk stays a member.
        fake.settle();
        unplug(path(0));
        fake.settle();
        assertThat(fake.layout(file, 0).disks()).doesNotContain(layout.disks().getFirst());
        fake.overwrite(file, model, 0, 4096);
        fake.merge();
        fake.opener.at(path(0)).plugIn();

        // From the moment that it serves, and so before it has swept its garbage away.
        var read = new ChunkRequest.Read(layout, 0, 0, 4096);
        Fault fault = Fault.UNAVAILABLE;
        while (fault == Fault.UNAVAILABLE) {
            fake.world.step();
            fault = fake.await(fake.pool
                    .ask(layout.disks().getFirst(), read)
                    .handle((_, failure) -> failure == null ? null : Fault.of(failure)));
        }
        assertThat(fault).isEqualTo(Fault.STALE);
        LaneRouter other = new LaneRouter(fake.pool.transport(), fake.world);
        other.learn(layout);
        assertThat(fake.await(other.read(new LaneId(layout.id(), 0), 0, 4096))).isEqualTo(Arrays.copyOf(model, 4096));
    }

    @Test
    void aReaderStopsDecodingOnceItsChunkHasMoved() throws IOException {
        start(7, 1);
        ask(new HealingRequest.Drain(layout.disks().getFirst()));
        fake.settle();
        assertThat(fake.read(file)).isEqualTo(model);
        fake.world.runFor(Duration.ofSeconds(10));
        long decoded = fake.total(DiskCounters::decodedBytes);
        assertThat(fake.read(file)).isEqualTo(model);
        assertThat(fake.total(DiskCounters::decodedBytes)).isEqualTo(decoded);
    }

    @Test
    void beyondRepairTheFileIsNamedAndThePoolDoesNotSpin() throws IOException {
        start(6, 1);
        fake.create("sound", fake.random(REGION));
        for (int chunk : List.of(0, 1, 4)) {
            fake.rotBlock(layout, chunk, 0);
        }
        ask(new HealingRequest.Scrub());
        assertThat(fake.settle().blocked()).isEqualTo(1);
        assertThat(status().health()).isEqualTo(PoolStatus.Health.FAILED);
        assertThat(ask(new HealingRequest.FindAffectedFiles()))
                .isEqualTo(new HealingRequest.AffectedFiles(List.of("/file"), true));
        for (int i = 0; i < 8; i++) {
            fake.world.runFor(Duration.ofMinutes(9));
        }
        long read = fake.total(DiskCounters::readBytes);
        fake.world.runFor(Duration.ofMinutes(9));
        assertThat(fake.total(DiskCounters::readBytes) - read).isLessThan(2L * REGION);
        fake.delete("file");
        fake.settle();
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
    }

    @Test
    void withThreeDisksGoneOnlyTheFilesOnThemAreNamedAndThePoolRecoversWhenTheyReturn() throws IOException {
        start(6, 1);
        InodeId small = fake.create("small", fake.random(100));
        fake.merge();
        StripeLayout pack = fake.layout(small, 0);
        String[] gone =
                Stream.of(1, 2, 3).map(chunk -> fake.holder(pack, chunk).path()).toArray(String[]::new);
        unplug(gone);
        assertThat(ask(new HealingRequest.FindAffectedFiles()).paths()).containsExactly("/file");
        Arrays.stream(gone).forEach(path -> fake.opener.at(path).plugIn());
        fake.settle();
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        fake.overwrite(file, model, 0, 70_000);
        assertReadableWithout(path(0), path(1));
    }

    @Test
    void aWholeIdlePoolIsNeitherReadNorWritten() throws IOException {
        start(7, 2);
        fake.world.runFor(Duration.ofMinutes(9));
        fake.world.runFor(Duration.ofMinutes(9));
        long work = diskWork();
        fake.world.runFor(Duration.ofMinutes(9));
        fake.world.runFor(Duration.ofMinutes(9));
        assertThat(diskWork()).isEqualTo(work);
    }

    @Test
    void aDiskWhoseJournalHasRottedIsTakenBackWithANewOne() throws IOException {
        start(6, 4);
        for (int i = 0; i < 8; i++) {
            fake.overwrite(file, model, i * 1000, 4096);
        }
        fake.cutPower();
        fake.holder(layout, 0).rot("journal", 20_000);
        fake.mount();
        assertThat(fake.settle().totals().reconstructedChunks()).isEqualTo(1);
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        assertReadableWithout(path(4), path(5));
    }

    @Test
    void aDiskThatFailedASyncStaysOutUntilItIsAddedAgain() throws IOException {
        start(6, 1);
        fake.holder(layout, 0).failNextSync();
        fake.overwrite(file, model, 0, 100);
        fake.settle();
        assertThat(status().lossesTolerated()).isEqualTo(1);
        assertThat(health(layout.disks().getFirst()).verdict()).isEqualTo("failing");
        fake.await(fake.pool.addDisk(path(0), null));
        fake.settle();
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        assertReadableWithout(path(4), path(5));
    }

    @Test
    void aNewDiskGetsItsShareByFill() throws IOException {
        start(6, 56);
        fake.await(fake.pool.addDisk(fake.opener.insert(DISK_BYTES), null));
        assertThat(fake.settle().disks())
                .hasSize(7)
                .allSatisfy(disk -> assertThat(disk.chunks()).isBetween(46L, 50L));
        assertThat(fake.chunks()).isEqualTo(56 * 6);
        assertReadableWithout("disk1", "disk7");
    }

    @Test
    void aPoolThatGrewOrShrankStillDoesWithoutExactlyMDisks() throws IOException {
        start(6, 4);
        fake.await(fake.pool.addDisk(fake.opener.insert(DISK_BYTES), null));
        fake.settle();
        assertTooMany("3 of the pool's 7 disks", "disk1", "disk2", "disk3");
        ask(new HealingRequest.Drain(new DiskId(1)));
        fake.settle();
        assertThat(fake.opener.at("disk1").list("")).isEmpty();
        assertTooMany("3 of the pool's 6 disks", "disk2", "disk3", "disk7");
        fake.await(fake.pool.addDisk("disk1", null));
        assertThat(fake.settle().disks().getLast().id()).isEqualTo(new DiskId(8));
        assertReadableWithout("disk2", "disk3");
    }

    @Test
    void aDrainThatLeavesTooFewDisksOrDoesNotFitIsRefusedAndMovesNothing() throws IOException {
        start(6, 32);
        assertThatThrownBy(() -> ask(new HealingRequest.Drain(new DiskId(1)))).hasMessageContaining("need 6 disks");
        String tiny = fake.opener.insert(5 << 20);
        assertThatThrownBy(() -> fake.await(fake.pool.addDisk(tiny, new DiskId(1))))
                .hasMessageContaining("do not fit");
        assertThat(fake.opener.at(tiny).list("")).isEmpty();
        assertThat(fake.settle().disks()).hasSize(6).noneMatch(Healing.DiskHealth::draining);
    }

    @Test
    void aDiskThatStatusNoLongerListsIsNotMissedAfterAPowerCut() throws IOException {
        start(7, 8);
        ask(new HealingRequest.Drain(new DiskId(1)));
        while (fake.await(fake.pool.status()).disks().size() == 7) {
            fake.world.step();
        }

        fake.cutPower();
        unplug("disk1", "disk2", "disk3");
        fake.mount();

        assertThat(fake.await(fake.pool.status()).disks()).hasSize(6);
    }

    @Test
    void oneOfTwoLostDisksIsReplacedAndThenTheOther() throws IOException {
        start(6, 8);
        unplug("disk1", "disk2");
        for (int old : List.of(2, 1)) {
            fake.await(fake.pool.addDisk(fake.opener.insert(DISK_BYTES), new DiskId(old)));
            assertThat(fake.settle().disks())
                    .hasSize(6)
                    .noneMatch(disk -> disk.id().value() == old);
        }
        assertReadableWithout("disk3", "disk4");
    }

    @Test
    void aStripeThatWaitsForAnotherDiskIsRepairedAtOnceWhenItMissesAWrite() throws IOException {
        start(6, 1);
        ask(new HealingRequest.Expect(layout.disks().getFirst(), Expectation.FAILURE));
        fake.world.runFor(Duration.ofMinutes(10));
        assertThat(fake.settle().blocked()).isEqualTo(1);

        ask(new StripeRequest.OpenLane(
                new LaneId(layout.id(), 0),
                layout.disks().getFirst(),
                List.of(layout.disks().getLast())));

        assertThat(fake.settle().totals().reconstructedChunks()).isEqualTo(1);
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
    }

    @Test
    void aDrainedDiskStaysWhileAnAnnouncedStripeCountsOnIt() throws IOException {
        fake = new FakePool(new Code(4, 2), 7, DISK_BYTES);
        InodeId closed = fake.create("closed", new byte[0]);
        fake.await(fake.volume().write(closed, 0, fake.random(FakePool.REGION)));
        fake.await(fake.volume().flush(closed));
        StripeLayout staged =
                ask(new FileRequest.ListStagedStripes()).getFirst().layout();
        fake.holder(staged, 1).stall("changes");
        DiskId drained = staged.disks().getFirst();

        ask(new HealingRequest.Drain(drained));
        fake.world.runFor(Duration.ofSeconds(3));
        assertThat(status().disks()).hasSize(7);
        fake.holder(staged, 1).resume();
        assertThat(fake.settle().disks()).hasSize(6).noneMatch(disk -> disk.id().equals(drained));
    }

    @Test
    void anEmptyDiskStaysUntilItsReplacementServes() throws IOException {
        fake = new FakePool();
        InodeId empty = fake.create("empty", new byte[0]);
        SessionId session =
                fake.await(fake.pool.ask(new PoolRequest.OpenSession())).id();
        String path = fake.opener.insert(DISK_BYTES);
        fake.opener.slow(path, Duration.ofMinutes(1));

        CompletableFuture<Done> added = fake.pool.addDisk(path, new DiskId(6));
        while (!added.isDone()) {
            assertThat(fake.await(fake.pool.ask(new FileRequest.PlanStripe(session, empty)))
                            .inSyncCount())
                    .isEqualTo(6);
            fake.world.runFor(Duration.ofMillis(20));
        }
        assertThat(fake.settle().disks()).hasSize(6).noneMatch(disk -> disk.id().value() == 6);
    }

    @Test
    void anAnnouncedRebootMovesOnlyHotDataAndOutlastsACrash() throws IOException {
        start(7, 14);
        DiskId disk = layout.disks().getFirst();
        fake.await(fake.volume().read(file, 0, 4096));
        fake.settle();
        ask(new HealingRequest.Expect(disk, Expectation.REBOOT));
        assertThat(fake.settle().totals()).isEqualTo(new Healing.Totals(1, 0, 0));
        assertThat(fake.layout(file, 0).disks()).doesNotContain(disk);
        fake.cutPower();
        fake.mount();
        assertThat(health(disk).expectation()).isEqualTo(Expectation.REBOOT);
    }

    @Test
    void aFailingDriveIsEmptiedByMigrationBesideReconstructionWhichFinishesWhenItDies() throws IOException {
        start(8, 128);
        DiskId disk = layout.disks().getFirst();
        ask(new HealingRequest.ReportDrive(disk, "failing", List.of("the drive fails its own health check")));
        Healing.Totals before;
        do {
            fake.world.runFor(Duration.ofMillis(1));
            before = ask(new HealingRequest.GetHealing()).totals();
        } while (before.migratedChunks() + before.reconstructedChunks() < 12);
        assertThat(List.of(before.migratedChunks(), before.reconstructedChunks()))
                .allMatch(chunks -> chunks >= 3);
        assertThat(health(disk).chunks()).isGreaterThan(10);
        unplug(path(0));
        fake.settle();
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        assertReadableWithout(path(1), path(2));
    }

    @Test
    void anAnnouncedFailureIsActedOnAgainAfterACrash() throws IOException {
        start(7, 14);
        ask(new HealingRequest.Expect(new DiskId(3), Expectation.FAILURE));
        fake.cutPower();
        fake.mount();
        fake.settle();
        assertThat(health(new DiskId(3)).chunks()).isZero();
        fake.create("later", fake.random(7 * REGION));
        assertThat(fake.opener.chunks("disk3")).isEmpty();
    }

    private void start(int disks, int regions) throws IOException {
        fake = new FakePool(new Code(4, 2), disks, DISK_BYTES);
        model = fake.random(regions * REGION);
        file = fake.create("file", model);
        layout = fake.layout(file, 0);
    }

    private void missAWriteAndCatchUp(int chunk) {
        unplug(path(chunk));
        fake.overwrite(file, model, 0, 5000);
        fake.opener.at(path(chunk)).plugIn();
        fake.settle();
    }

    private String path(int chunk) {
        return fake.holder(layout, chunk).path();
    }

    private void unplug(String... paths) {
        Arrays.stream(paths).forEach(path -> fake.opener.at(path).unplug());
        fake.world.runFor(Duration.ofSeconds(3));
    }

    private <R> R ask(MetaRequest<R> request) {
        return fake.await(fake.pool.ask(request));
    }

    private PoolStatus status() {
        return fake.await(fake.pool.status());
    }

    private Healing.DiskHealth health(DiskId id) {
        return ask(new HealingRequest.GetHealing()).disks().stream()
                .filter(disk -> disk.id().equals(id))
                .findFirst()
                .orElseThrow();
    }

    private long diskWork() {
        return fake.total(DiskCounters::readBytes)
                + fake.disks.stream()
                        .mapToLong(disk -> disk.writes() + disk.syncs())
                        .sum();
    }

    private void assertTooMany(String refusal, String... paths) {
        fake.cutPower();
        Arrays.stream(paths).forEach(path -> fake.opener.at(path).unplug());
        assertThatThrownBy(fake::mount).hasMessageContaining(refusal);
        fake.opener.at(paths[0]).plugIn();
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
        Arrays.stream(paths).forEach(path -> fake.opener.at(path).plugIn());
        fake.settle();
    }

    private void assertReadableWithout(String... paths) {
        fake.cutPower();
        Arrays.stream(paths).forEach(path -> fake.opener.at(path).unplug());
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
    }
}
