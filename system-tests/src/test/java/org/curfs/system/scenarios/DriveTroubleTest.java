package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.DiskBudget;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.system.simulation.PoolSimulation;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Drives that hang, crawl or refuse to overwrite, and the verdicts on them. Time is simulated. */
@ExtendWith(UnexpectedErrors.class)
class DriveTroubleTest {
    private static final Duration PROMISED = Duration.ofSeconds(30);

    private FakePool fake;
    private byte[] model;
    private InodeId file;
    private StripeLayout layout;

    @BeforeEach
    void makeFile() throws IOException {
        fake = new FakePool();
        model = fake.random(FakePool.REGION);
        file = fake.create("f", model);
        layout = fake.layout(file, 0);
        fake.overwrite(file, model, 0, 100);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2, 3, 4, 5})
    void aDriveThatHangsIsLeftBehindAndTakenBack(int chunk) {
        long start = fake.world.monotonicNanos();
        holder(chunk).hang();

        fake.overwrite(file, model, 0, model.length / 8);
        fake.create("new", fake.random(FakePool.REGION));

        assertThat(Duration.ofNanos(fake.world.monotonicNanos() - start)).isLessThan(PROMISED);
        assertThat(status().health()).isEqualTo(PoolStatus.Health.DEGRADED);
        assertThat(troubles()).containsExactly(DiskTrouble.LEFT_BEHIND);
        fake.world.runFor(Duration.ofMinutes(1));
        assertThat(fake.opener.isOpen(holder(chunk).path()))
                .as("locked while its write may land")
                .isTrue();

        holder(chunk).resume();
        fake.world.runFor(Duration.ofSeconds(3));

        assertThat(fake.settle().disks()).allMatch(disk -> disk.verdict().equals("unknown"));
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        fake.unmount();
        List.of(holder((chunk + 1) % 6), holder((chunk + 2) % 6)).forEach(FakeDisk::unplug);
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aDriveThatTakesFifteenSecondsToSpinUpIsNotBlamed() {
        hangFor(List.of(holder(0)), Duration.ofSeconds(15));

        fake.overwrite(file, model, 0, 100);

        assertNothingWasBlamed();
    }

    @Test
    void aDriveThatHangsIsLeftBehindInTimeWhileTheOthersSleep() {
        long start = fake.world.monotonicNanos();
        holder(0).hang();
        fake.world.schedule(
                Duration.ofSeconds(8), () -> hangFor(List.of(holder(1), holder(2), holder(3)), Duration.ofSeconds(15)));

        fake.overwrite(file, model, 0, 100);

        assertThat(Duration.ofNanos(fake.world.monotonicNanos() - start)).isLessThan(PROMISED);
        assertThat(troubles()).containsExactly(DiskTrouble.LEFT_BEHIND);
    }

    @Test
    void whenAllDrivesHangNoneIsBlamedAndStatusSaysThatThePoolWaits() {
        for (int chunk = 0; chunk < 6; chunk++) {
            hangFor(List.of(holder(chunk)), Duration.ofMillis(90_000 + 400 * chunk));
        }
        model[0] ^= 1;
        CompletableFuture<?> synced = fake.volume()
                .write(file, 0, new byte[] {model[0]})
                .thenCompose(_ -> fake.volume().sync(file));
        fake.world.runFor(PROMISED);

        assertThat(status().health()).isEqualTo(PoolStatus.Health.DEGRADED);
        assertThat(status().lossesTolerated()).isZero();
        assertThat(troubles()).hasSize(6).containsOnly(DiskTrouble.HANGING);

        fake.await(synced);
        assertNothingWasBlamed();
    }

    @Test
    void evenDrivesThatThePoolCannotDoWithoutHaveADeadline() {
        List.of(holder(0), holder(4), holder(5)).forEach(FakeDisk::hang);
        long start = fake.world.monotonicNanos();

        assertThatThrownBy(() -> fake.writeDurably(file, 0, new byte[1])).isInstanceOf(PoolException.class);

        assertThat(Duration.ofNanos(fake.world.monotonicNanos() - start))
                .isBetween(Duration.ofMinutes(5), Duration.ofMinutes(6));
    }

    @Test
    void aPoolMountsAndUnmountsBesideADriveThatHangs() {
        holder(0).hang();
        fake.unmount();
        holder(1).hang();

        fake.mount();

        assertThat(fake.read(file)).isEqualTo(model);
        assertThat(status().health()).isEqualTo(PoolStatus.Health.DEGRADED);
    }

    @Test
    void aDriveThatCrawlsIsLeftBehindUntilItIsFastAgain() {
        fake.disks.forEach(disk -> syncsTake(disk, 8));
        syncsTake(holder(0), 300);

        writeFor(PROMISED);
        assertThat(troubles()).containsExactly(DiskTrouble.LEFT_BEHIND);
        writeFor(PROMISED);
        assertThat(troubles()).containsExactly(DiskTrouble.LEFT_BEHIND);

        syncsTake(holder(0), 8);
        fake.world.runFor(Duration.ofSeconds(8));
        fake.settle();
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void theLastRedundancyIsNotGivenUpForSpeed() {
        holder(1).unplug();
        syncsTake(holder(0), 300);

        writeFor(PROMISED);

        assertThat(troubles()).containsExactly(DiskTrouble.SLOW);
        assertThat(status().lossesTolerated()).isEqualTo(1);
    }

    @Test
    void drivesThatAreAllSlowAreNotBlamedNorIsAHardDiskAmongFlash() {
        fake.disks.forEach(disk -> syncsTake(disk, 200));
        writeFor(PROMISED);
        fake.disks.forEach(disk -> syncsTake(disk, 0));
        fake.world.runFor(Duration.ofSeconds(10));
        syncsTake(holder(0), 30);
        writeFor(PROMISED);

        assertNothingWasBlamed();
    }

    @Test
    void aJournalThatMeetsAFullDriveIsNamedAndWorksAgainOnceThereIsSpace() {
        FakeDisk drive = holder(0);
        drive.copyOnWrite();
        drive.setCapacityBytes(drive.usedBytes());

        fake.await(Futures.settled(fake.volume()
                .write(file, 0, Arrays.copyOf(model, 100))
                .thenCompose(_ -> fake.volume().sync(file))));
        fake.world.runFor(Duration.ofSeconds(3));
        assertThat(troubles()).containsExactly(DiskTrouble.LOG_OUT_OF_SPACE);
        assertThat(status().health()).isEqualTo(PoolStatus.Health.DEGRADED);

        holder(0).setCapacityBytes(256 << 20);
        fake.world.runFor(Duration.ofSeconds(10));
        fake.overwrite(file, model, 0, 100);
        assertThat(fake.settle().disks()).allMatch(disk -> disk.verdict().equals("unknown"));
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void anOverruledVerdictEmptiesNoDiskAndOutlastsAMount() {
        DiskId disk = layout.disks().getFirst();
        fake.await(fake.pool.addDisk(fake.opener.insert(256 << 20), null));
        fake.settle();
        fake.await(fake.pool.ask(new HealingRequest.Overrule(disk, "healthy")));
        fake.unmount();
        fake.mount();
        long chunks = healthOf(disk).chunks();

        fake.await(fake.pool.ask(new HealingRequest.ReportDrive(disk, "failing", List.of("it says so"))));

        assertThat(healthOf(disk).verdict()).isEqualTo("healthy");
        assertThat(healthOf(disk).reasons())
                .containsExactly("an operator has overruled the verdict failing: it says so");
        assertThat(healthOf(disk).chunks()).isEqualTo(chunks).isPositive();

        fake.await(fake.pool.ask(new HealingRequest.Overrule(disk, null)));

        assertThat(healthOf(disk).verdict()).isEqualTo("failing");
        assertThat(healthOf(disk).chunks()).isZero();
    }

    @Test
    void aJournalKeepsNoMoreThanItsShareOfMemory() {
        int share = FakePool.JOURNAL_BYTES / 8;
        fake.disks.forEach(disk -> disk.setBudget(new DiskBudget(1, share)));
        long most = 0;

        for (int offset = 0; offset < model.length; offset += 1500) {
            fake.overwrite(file, model, offset, Math.min(1500, model.length - offset));
            most = Math.max(
                    most, fake.call(layout, 4, new ChunkRequest.GetCounters()).journalUsedBytes());
        }

        assertThat(most).isBetween(share / 4L, (long) share);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void disksThatShareADriveAreLostTogether() {
        assertThat(status().driveLossesTolerated()).isNull();
        fake.unmount();
        IntStream.range(0, 6).forEach(disk -> fake.disks.get(disk).setDrive("drive" + disk / 2));
        fake.mount();

        assertThat(status().lossesTolerated()).isEqualTo(2);
        assertThat(status().driveLossesTolerated()).isEqualTo(1);
    }

    @Test
    void everyIdleLaneIsClosedEvenOneThatWasMergedEarly() {
        fake.await(fake.pool.volume().pin(file, Label.READ_WRITE));
        // So many blocks fit no reserved extent, and the round ends with a MERGE.
        for (int offset = 0; offset < model.length; offset += Geometry.BLOCK_BYTES) {
            fake.overwrite(file, model, offset, 100);
        }
        fake.await(PoolSimulation.endRounds(fake.pool, fake.world));
        assertThat(fake.await(fake.pool.ask(new StripeRequest.ListOpenLanes()))).isNotEmpty();

        fake.world.runFor(Duration.ofSeconds(65));

        assertThat(fake.await(fake.pool.ask(new StripeRequest.ListOpenLanes()))).isEmpty();
    }

    private Healing.DiskHealth healthOf(DiskId id) {
        return fake.settle().disks().stream()
                .filter(disk -> disk.id().equals(id))
                .findFirst()
                .orElseThrow();
    }

    private void assertNothingWasBlamed() {
        fake.world.runFor(Duration.ofSeconds(10));
        assertThat(status().health()).isEqualTo(PoolStatus.Health.OK);
        assertThat(fake.settle().disks()).allMatch(disk -> disk.outagesMillis().isEmpty());
        assertThat(fake.read(file)).isEqualTo(model);
    }

    private void writeFor(Duration time) {
        long end = fake.world.monotonicNanos() + time.toNanos();
        while (fake.world.monotonicNanos() < end) {
            fake.overwrite(file, model, 0, 100);
            fake.world.runFor(Duration.ofMillis(30));
        }
    }

    private void syncsTake(FakeDisk disk, int millis) {
        disk.duringEachSync(() -> fake.world.pass(Duration.ofMillis(millis)));
    }

    private void hangFor(List<FakeDisk> drives, Duration time) {
        drives.forEach(FakeDisk::hang);
        fake.world.schedule(time, () -> drives.forEach(FakeDisk::resume));
    }

    private PoolStatus status() {
        return fake.await(fake.pool.status());
    }

    private List<DiskTrouble> troubles() {
        return OldDiskTest.troubles(status());
    }

    private FakeDisk holder(int chunk) {
        return fake.holder(layout, chunk);
    }
}
