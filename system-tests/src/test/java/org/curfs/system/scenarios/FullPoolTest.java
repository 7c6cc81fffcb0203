package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.curfs.system.scenarios.FakePool.GEOMETRY;
import static org.curfs.system.scenarios.FakePool.REGION;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest.XattrMode;
import org.curfs.protocol.meta.PoolStatus;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Pools that run out of space, through their own files and through other programs'. */
@ExtendWith(UnexpectedErrors.class)
class FullPoolTest {
    private static final long DISK_BYTES = 12 << 20;

    private final Map<String, byte[]> files = new LinkedHashMap<>();
    private FakePool fake;
    private int made;

    @ParameterizedTest
    @ValueSource(ints = {90_000, 3_000_000})
    void aFullPoolRefusesWritersLosesNothingAndGoesOn(int fileBytes) throws IOException {
        fake = new FakePool(new Code(4, 2), 6, DISK_BYTES);
        long stored = fill(fileBytes);
        assertThat(stored).isGreaterThan(4 * DISK_BYTES / 2);
        overwriteEach(300);
        fake.merge();

        fake.cutPower();
        fake.disks.get(0).unplug();
        fake.disks.get(1).unplug();
        fake.mount();
        assertWhole();
        for (int lost = 1; lost <= 2; lost++) {
            fake.await(fake.pool.addDisk(fake.opener.insert(DISK_BYTES), new DiskId(lost)));
        }
        assertHeals();
        assertWholeWithout("disk3", "disk4");

        List.copyOf(files.keySet()).forEach(this::delete);
        assertThat(fill(fileBytes)).isGreaterThan(stored * 9 / 10);
        assertWhole();
    }

    @Test
    void aFullDiskThatFailsDuringTheLastTryGivesTheWriterNoIoError() throws IOException {
        for (int millis = 170; millis <= 230; millis += 10) {
            fake = new FakePool(new Code(4, 2), 6, DISK_BYTES);
            InodeId file = fake.create("file", fake.random(FakePool.REGION));
            fake.await(fake.volume().write(file, FakePool.REGION, fake.random(FakePool.REGION / 2)));
            FakeDisk failing = fake.disks.getLast();
            failing.setCapacityBytes(failing.usedBytes());
            fake.world.schedule(Duration.ofMillis(millis), failing::unplug);

            Fault outcome = fake.await(
                    fake.volume().sync(file).handle((_, failure) -> failure == null ? null : Fault.of(failure)));

            assertThat(outcome).as("with the disk gone after %d ms", millis).isIn(null, Fault.NO_SPACE);
        }
    }

    @Test
    void writesThatFindNoSpaceAreDataToASeek() throws IOException {
        fake = new FakePool(new Code(4, 2), 6, DISK_BYTES);
        InodeId file = fake.create("file", fake.random(REGION));
        byte[] late = fake.random(REGION / 2);
        fake.await(fake.volume().write(file, 2L * REGION, late.clone()));
        FakeDisk drive = fake.disks.getLast();
        drive.setCapacityBytes(drive.usedBytes());
        assertThatThrownBy(() -> fake.await(fake.volume().sync(file)))
                .extracting(Fault::of)
                .isEqualTo(Fault.NO_SPACE);

        assertThat(fake.await(fake.volume().seek(file, REGION, true))).isEqualTo(REGION);
        assertThat(fake.await(fake.volume().seek(file, 2L * REGION, false))).isEqualTo(2L * REGION + late.length);
        assertThat(fake.read(file)).endsWith(late);

        drive.setCapacityBytes(DISK_BYTES);
        fake.world.runFor(Duration.ofSeconds(3));
        assertThat(fake.await(fake.volume().seek(file, REGION, true))).isEqualTo(2L * REGION);
    }

    @Test
    void smallFilesThatAreDeletedFromFullPacksGiveTheirSpaceBack() throws IOException {
        fake = new FakePool(new Code(4, 2), 6, 6 << 20);
        fill(65_536);
        List<String> names = List.copyOf(files.keySet());
        IntStream.range(0, names.size()).filter(i -> i % 3 > 0).forEach(i -> delete(names.get(i)));
        fake.merge();
        assertThat(fill(65_536)).isGreaterThan(names.size() * 65_536L / 2);
        assertWhole();
    }

    @Test
    void reservedExtentsDoNotTakeTheRoomThatMergesNeed() throws IOException {
        fake = new FakePool(new Code(4, 2), 6, DISK_BYTES);
        fake.await(fake.pool.volume().pin(InodeId.ROOT, Label.READ_WRITE));
        fill(REGION);
        files.forEach((name, model) -> {
            for (int lane = 0; lane < 4; lane++) {
                fake.overwrite(inode(name), model, lane * GEOMETRY.cellBytes(), 3 * 4096);
            }
        });
        fake.world.runFor(Duration.ofSeconds(5));
        fake.merge();
        assertWhole();
    }

    @Test
    void namesStopWhileTheMetadataCanStillMove() throws IOException {
        fake = new FakePool(new Code(4, 2), 6, DISK_BYTES);
        fill(3_000_000);
        assertThatThrownBy(() -> {
                    for (int i = 0; i < 10_000; i++) {
                        InodeId file = fake.create("empty" + i, new byte[0]);
                        fake.await(
                                fake.volume().setXattr(file, Name.of("user.x"), new byte[8000], XattrMode.ANY, false));
                        fake.world.runFor(Duration.ofMillis(50));
                    }
                })
                .extracting(Fault::of)
                .isEqualTo(Fault.NO_SPACE);
        assertWholeWithout("disk1", "disk2");
        assertWholeWithout("disk5", "disk6");
        List.copyOf(files.keySet()).subList(0, 4).forEach(this::delete);
        fake.world.runFor(Duration.ofSeconds(3));
        fake.create("again", fake.random(100_000));
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void oneDriveThatAnotherProgramFillsStopsNothing(boolean gradually) throws IOException {
        fake = new FakePool(new Code(4, 2), 8, 256 << 20);
        byte[] sparse = new byte[20 * REGION];
        files.put("sparse", sparse);
        InodeId file = fake.create("sparse", sparse);
        files.put("small", fake.random(5000));
        fake.create("small", files.get("small"));
        overwriteEach(40);
        FakeDisk drive = fake.holder(fake.layout(inode("small"), 0), 4);
        if (gradually) {
            drive.setCapacityBytes(drive.usedBytes() + (16 << 20));
            fake.world.runFor(Duration.ofSeconds(1));
        }
        drive.setCapacityBytes(drive.usedBytes());
        if (gradually) {
            fake.merge();
        }

        for (int offset = 0; offset < sparse.length; offset += 32_768) {
            fake.overwrite(file, sparse, offset, 32_768);
        }
        overwriteEach(4);
        files.put("new", fake.random(10 * REGION));
        fake.create("new", files.get("new"));
        fake.merge();
        assertThat(fake.await(fake.pool.status()).health()).isEqualTo(PoolStatus.Health.OK);
        fake.holder(fake.layout(inode("new"), 0), 0).unplug();
        fake.world.runFor(Duration.ofSeconds(3));
        fake.await(fake.pool.ask(new HealingRequest.Repair()));
        assertHeals();
        fake.unmount();
        fake.mount();
        assertWhole();
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 4})
    void aDiskWithNoSpaceToMergeStillHelpsToDecode(int chunk) throws IOException {
        fake = new FakePool();
        byte[] model = fake.random(REGION);
        files.put("file", model);
        InodeId file = fake.create("file", model);
        fake.overwrite(file, model, 100, 60_000);
        StripeLayout layout = fake.layout(file, 0);
        fake.holder(layout, chunk).setCapacityBytes(0);
        assertThatThrownBy(fake::merge).extracting(Fault::of).isEqualTo(Fault.NO_SPACE);
        fake.holder(layout, 0).unplug();
        fake.holder(layout, 1).unplug();
        assertWhole();
    }

    @Test
    void aStripeThatIsCommittedAsTheMetadataLosesADiskAndFindsNoRoomIsKept() throws IOException {
        fake = new FakePool();
        InodeId file = fake.create("file", fake.random(REGION));
        fake.world.runFor(Duration.ofSeconds(5));
        FakeDisk holder = fake.disks.getFirst();
        assertThat(holder.list("meta")).anyMatch(name -> name.startsWith("log"));
        holder.stall("meta-log");
        files.put("file", fake.random(REGION));
        fake.await(fake.volume().write(file, 0, files.get("file").clone()));
        fake.world.runFor(Duration.ofMillis(500));

        fake.disks.forEach(disk -> disk.setCapacityBytes(disk.usedBytes()));
        holder.unplug();
        holder.resume();
        fake.world.runFor(Duration.ofSeconds(1));
        fake.world.crash();
        fake.disks.forEach(FakeDisk::kill);
        fake.disks.forEach(disk -> disk.setCapacityBytes(256 << 20));
        fake.mount();
        assertWhole();
    }

    @Test
    void aTruncationThatFindsNoSpaceKeepsTheWritesThatItWouldHaveCutOff() throws IOException {
        fake = new FakePool();
        byte[] model = fake.random(2 * REGION);
        files.put("file", model);
        InodeId file = fake.create("file", model);
        fake.disks.forEach(disk -> disk.setCapacityBytes(disk.usedBytes()));
        fake.world.runFor(Duration.ofSeconds(1));
        for (int offset : List.of(0, REGION)) {
            fake.await(fake.volume().write(file, offset, new byte[] {++model[offset]}));
        }
        assertThatThrownBy(() -> fake.await(fake.volume().truncate(file, 100)))
                .extracting(Fault::of)
                .isEqualTo(Fault.NO_SPACE);
        assertWhole();
    }

    @Test
    void whenAnotherProgramFillsEveryDriveOverwritesMergesAndDeletionsGoOn() throws IOException {
        fake = new FakePool(new Code(4, 2), 6, 24 << 20);
        for (String name : List.of("kept", "deleted")) {
            files.put(name, fake.random(40 * REGION));
            fake.create(name, files.get(name));
        }
        fake.disks.forEach(disk -> disk.setCapacityBytes(disk.usedBytes()));
        overwriteEach(600);
        fake.merge();
        fake.unmount();
        fake.mount();
        delete("deleted");
        fake.world.runFor(Duration.ofSeconds(3));
        assertThat(fill(REGION)).isGreaterThan(15L * REGION);
        assertWholeWithout("disk1", "disk2");
    }

    @Test
    void aDiskThatReturnsServesALaneThatAFullDriveKeepsFromMerging() throws IOException {
        fake = new FakePool(new Code(4, 2), 6, 1 << 30);
        byte[] model = fake.random(REGION);
        StripeLayout layout = updateAndFillAParityDrive(model);
        FakeDisk data = fake.holder(layout, 0);
        data.unplug();
        fake.world.runFor(Duration.ofSeconds(2));
        fake.opener.at(data.path()).plugIn();
        fake.world.runFor(Duration.ofSeconds(8));

        assertThat(fake.call(layout, 0, new ChunkRequest.Read(layout, 0, 0, 4096)))
                .isEqualTo(Arrays.copyOf(model, 4096));
    }

    @Test
    void aParityHolderDecodesAlthoughTheOtherIsTooFullToFollowItsMerge() throws IOException {
        fake = new FakePool(new Code(4, 2), 6, 1 << 30);
        byte[] model = fake.random(REGION);
        StripeLayout layout = updateAndFillAParityDrive(model);
        fake.world.runFor(Duration.ofSeconds(70));

        assertThat(fake.call(layout, 5, new ChunkRequest.Read(layout, 0, 0, 8192)))
                .isEqualTo(Arrays.copyOf(model, 8192));
    }

    /** Leaves a stripe whose first block has an update that the holder of chunk 4 has no space to merge. */
    private StripeLayout updateAndFillAParityDrive(byte[] model) {
        InodeId file = fake.create("file", model);
        StripeLayout layout = fake.layout(file, 0);
        fake.overwrite(file, model, 0, 4096);
        FakeDisk parity = fake.holder(layout, 4);
        parity.setCapacityBytes(parity.usedBytes());
        return layout;
    }

    /** Writes files until the pool refuses, and answers with their bytes. Every write that it took must be kept. */
    private long fill(int fileBytes) {
        long total = 0;
        for (int length = fileBytes; length == fileBytes; total += length) {
            String name = "file" + made++;
            InodeId file = fake.create(name, new byte[0]);
            byte[] bytes = fake.random(fileBytes);
            length = writeUntilRefused(file, bytes);
            fake.await(fake.volume().flush(file));
            files.put(name, Arrays.copyOf(bytes, length));
        }
        fake.merge();
        files.values().removeIf(bytes -> bytes.length < 3 * REGION / 8 && bytes.length < fileBytes);
        return total;
    }

    private int writeUntilRefused(InodeId file, byte[] bytes) {
        for (int at = 0; at < bytes.length; at += 65_536) {
            try {
                fake.await(fake.volume()
                        .write(file, at, Arrays.copyOfRange(bytes, at, Math.min(bytes.length, at + 65_536))));
            } catch (PoolException refusal) {
                assertThat(refusal.fault()).isEqualTo(Fault.NO_SPACE);
                return at;
            }
        }
        return bytes.length;
    }

    private void overwriteEach(int times) {
        List<String> names = List.copyOf(files.keySet());
        RandomGenerator random = fake.world.environment().random();
        for (int i = 0; i < times; i++) {
            String name = names.get(i % names.size());
            fake.overwrite(inode(name), files.get(name), random.nextInt(files.get(name).length - 4096), 4096);
        }
    }

    private void delete(String name) {
        files.remove(name);
        fake.delete(name);
    }

    private InodeId inode(String name) {
        return fake.await(fake.volume().lookup(InodeId.ROOT, Name.of(name))).inode();
    }

    private void assertHeals() {
        Healing healing;
        do {
            fake.world.runFor(Duration.ofSeconds(2));
            healing = fake.await(fake.pool.ask(new HealingRequest.GetHealing()));
        } while (!healing.idle());
        assertThat(fake.await(fake.pool.status()).health()).as("%s", healing).isEqualTo(PoolStatus.Health.OK);
    }

    private void assertWhole() {
        files.forEach((name, model) -> assertThat(Arrays.mismatch(fake.read(inode(name)), model))
                .as(name)
                .isEqualTo(-1));
    }

    private void assertWholeWithout(String... paths) {
        fake.cutPower();
        Arrays.stream(paths).forEach(path -> fake.opener.at(path).unplug());
        fake.mount();
        assertWhole();
        Arrays.stream(paths).forEach(path -> fake.opener.at(path).plugIn());
        assertHeals();
    }
}
