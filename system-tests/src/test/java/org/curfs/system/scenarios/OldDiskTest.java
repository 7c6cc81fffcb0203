package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.GenerationFile;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Disks, and with them copies of the metadata, that are put back from older copies. */
@ExtendWith(UnexpectedErrors.class)
class OldDiskTest {
    private static final int REGION = FakePool.REGION;

    private FakePool fake;
    private byte[] model;
    private InodeId file;
    private StripeLayout layout;

    @BeforeEach
    void makeFile() throws IOException {
        fake = new FakePool();
        model = fake.random(3 * REGION);
        file = fake.create("f", model);
        layout = fake.layout(file, 0);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 4})
    void anOldDiskIsNotReadIsNotBlamedAndCatchesUp(int chunk) throws IOException {
        fake.unmount();
        FakeDisk old = copy(holder(chunk));
        fake.mount();
        update();
        byte[] later = fake.random(REGION);
        InodeId laterFile = fake.create("later", later);
        fake.unmount();
        holder(chunk).becomeCopyOf(old);

        fake.mount();

        PoolStatus status = fake.await(fake.pool.status());
        assertThat(status.health()).isEqualTo(PoolStatus.Health.DEGRADED);
        assertThat(status.lossesTolerated()).isEqualTo(1);
        assertThat(troubles(status)).containsExactly(DiskTrouble.CATCHING_UP);
        assertThat(fake.read(file)).isEqualTo(model);
        Healing healing = fake.settle();
        assertThat(healing.disks()).allMatch(disk -> disk.checksumErrors() + disk.ioErrors() == 0);
        assertThat(fake.await(fake.pool.status()).health()).isEqualTo(PoolStatus.Health.OK);
        remountWithout(1, 5);
        assertThat(fake.read(file)).isEqualTo(model);
        assertThat(fake.read(laterFile)).isEqualTo(later);
    }

    @Test
    void aCopyThatHasTheNewestGenerationButOldChunksIsFoundByItsFloors() throws IOException {
        FakeDisk old = copy(holder(0));
        update();
        fake.unmount();
        GenerationFile.writeDurably(old, GenerationFile.read(holder(0)));
        holder(0).becomeCopyOf(old);

        fake.mount();

        assertThat(fake.read(file)).isEqualTo(model);
        assertThat(fake.settle().disks()).allMatch(disk -> disk.checksumErrors() == 0);
        remountWithout(4, 5);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aCopyFromBeforeARebuildIsOldEvenIfNoLaneHasMoved() throws IOException {
        fake.merge();
        FakeDisk old = copy(holder(4));
        fake.rot(layout, 4, 7);
        fake.unmount();
        fake.mount();
        fake.await(fake.pool.ask(new HealingRequest.Scrub()));
        assertThat(fake.settle().totals().reconstructedChunks()).isEqualTo(1);
        fake.unmount();
        holder(4).becomeCopyOf(old);

        fake.mount();

        assertThat(fake.settle().totals().reconstructedChunks()).isEqualTo(1);
    }

    @Test
    void withNoNewerCopyInReachTheOldBytesAreRefusedAndKept() throws IOException {
        fake.world.runFor(Duration.ofSeconds(3));
        FakeDisk old = copy(holder(0));
        fake.overwrite(file, model, 0, 100);
        fake.world.runFor(Duration.ofSeconds(3));
        fake.cutPower();
        holder(0).becomeCopyOf(old);
        int files = fake.chunks();
        List.of(holder(4), holder(5)).forEach(FakeDisk::unplug);

        assertThatThrownBy(() -> {
                    fake.mount();
                    fake.await(fake.volume().read(file, 0, 100));
                })
                .isInstanceOf(PoolException.class);

        fake.world.runFor(Duration.ofSeconds(10));
        fake.cutPower();
        fake.disks.forEach(FakeDisk::plugIn);
        assertThat(fake.chunks()).isEqualTo(files);
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void anOpenLaneIsNotRecoveredFromAnOldDiskAlone() throws IOException {
        fake.overwrite(file, model, 0, 100);
        fake.world.runFor(Duration.ofSeconds(3));
        FakeDisk old = copy(holder(0));
        fake.overwrite(file, model, 0, 100);
        fake.world.runFor(Duration.ofSeconds(3));
        List.of(holder(0), holder(4), holder(5)).forEach(FakeDisk::unplug);
        fake.world.runFor(Duration.ofSeconds(3));
        holder(0).plugIn();
        holder(0).becomeCopyOf(old);
        fake.world.runFor(Duration.ofSeconds(10));

        assertThatThrownBy(() -> fake.await(fake.volume().read(file, 0, 100))).isInstanceOf(PoolException.class);

        fake.disks.forEach(FakeDisk::plugIn);
        fake.world.runFor(Duration.ofSeconds(10));
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aCatchUpThatCannotSucceedLeavesTheWayOpenForTheNewerDisk() throws IOException {
        fake.unmount();
        List<FakeDisk> both = List.of(holder(0), holder(4));
        List<FakeDisk> old = both.stream().map(this::copy).toList();
        fake.mount();
        update();
        fake.unmount();
        FakeDisk newer = copy(holder(0));
        fake.mount();
        both.forEach(FakeDisk::unplug);
        holder(5).unplug();
        fake.world.runFor(Duration.ofSeconds(3));
        // A disk that was let go of is a new object.
        putBack(List.of(holder(0), holder(4)), old);
        List.of(holder(0), holder(4)).forEach(FakeDisk::plugIn);
        fake.settle();
        assertThatThrownBy(() -> fake.read(file)).isInstanceOf(PoolException.class);

        holder(0).unplug();
        fake.world.runFor(Duration.ofSeconds(3));
        holder(0).plugIn();
        holder(0).becomeCopyOf(newer);
        fake.settle();

        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void oldMetadataIsRefusedBeforeItCanDeleteNewData() throws IOException {
        fake.unmount();
        List<FakeDisk> holders = new ArrayList<>();
        for (FakeDisk disk : fake.disks) {
            if (disk.list("meta").stream().anyMatch(name -> name.startsWith("log-"))) {
                holders.add(disk);
            }
        }
        List<FakeDisk> old = holders.stream().map(this::copy).toList();
        fake.mount();
        byte[] later = fake.random(REGION);
        InodeId laterFile = fake.create("later", later);
        fake.unmount();
        List<FakeDisk> current = holders.stream().map(this::copy).toList();
        putBack(holders, old);

        assertThatThrownBy(fake::mount).hasMessageContainingAll("The metadata is older than the disks", "meta restore");

        fake.cutPower();
        putBack(holders, current);
        fake.mount();
        assertThat(fake.read(laterFile)).isEqualTo(later);
        assertThat(fake.await(fake.pool.status()).health()).isEqualTo(PoolStatus.Health.OK);
    }

    @Test
    void aDiskThatIsSwappedUnderARunningPoolIsFoundOutToo() throws IOException {
        FakeDisk old = copy(holder(0));
        update();
        fake.merge();
        holder(0).unplug();
        fake.world.runFor(Duration.ofSeconds(3));
        holder(0).plugIn();
        holder(0).becomeCopyOf(old);
        fake.await(fake.pool.lookAtDisks());

        assertThat(fake.read(file)).isEqualTo(model);
        fake.settle();
        remountWithout(4, 5);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void aDiskThatIsOverwrittenWhileThePoolOnlyReadsIsFoundOut() throws IOException {
        byte[] other = fake.random(8 * REGION);
        InodeId unopened = fake.create("g", other);
        FakeDisk old = copy(holder(0));
        update();
        fake.merge();
        runForMinutes(2);
        assertThat(fake.read(file)).isEqualTo(model);
        holder(0).becomeCopyOf(old);
        fake.world.runFor(Duration.ofSeconds(2));

        StripeLayout closed = fake.layout(unopened, 0);
        int lane = closed.disks().indexOf(layout.disks().get(0));
        assertThatThrownBy(() -> fake.call(closed, lane, new ChunkRequest.Fetch(closed.id(), 0, 1, List.of())))
                .hasMessageContaining("overwritten with older ones");
        runForMinutes(1);

        remountWithout(4, 5);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void anIdlePoolRaisesNoGeneration() {
        fake.merge();
        runForMinutes(12);
        long writes = fake.disks.stream().mapToLong(FakeDisk::writes).sum();

        runForMinutes(25);

        assertThat(fake.disks.stream().mapToLong(FakeDisk::writes).sum()).isEqualTo(writes);
    }

    private void runForMinutes(int minutes) {
        IntStream.range(0, minutes).forEach(_ -> fake.world.runFor(Duration.ofMinutes(1)));
    }

    private void update() {
        for (int offset = 0; offset < model.length; offset += 13_000) {
            fake.overwrite(file, model, offset, 100);
        }
    }

    private void remountWithout(int... chunks) {
        fake.unmount();
        Arrays.stream(chunks).forEach(chunk -> holder(chunk).unplug());
        fake.mount();
    }

    private FakeDisk holder(int chunk) {
        return fake.holder(layout, chunk);
    }

    private FakeDisk copy(FakeDisk disk) {
        return disk.copy(fake.world.environment().random(), fake.world::newWorker);
    }

    private static void putBack(List<FakeDisk> disks, List<FakeDisk> copies) {
        IntStream.range(0, disks.size()).forEach(i -> disks.get(i).becomeCopyOf(copies.get(i)));
    }

    static List<DiskTrouble> troubles(PoolStatus status) {
        return status.disks().stream()
                .map(PoolStatus.DiskStatus::trouble)
                .filter(trouble -> trouble != DiskTrouble.NONE)
                .toList();
    }
}
