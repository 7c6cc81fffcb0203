package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LocalDiskTest {
    private static final Superblock SUPERBLOCK = new Superblock(new UUID(1, 2), 1, 4, 2, 6);

    @TempDir
    Path scratch;

    private Path top;
    private LocalDisk disk;

    @BeforeEach
    void open() throws IOException {
        top = Files.createDirectory(scratch.resolve("a disk"));
        disk = LocalDisk.open(top);
    }

    @AfterEach
    void close() {
        disk.close();
    }

    @Test
    void theLockKeepsOutOtherProcessesAndCreatesNothing() throws Exception {
        assertThatThrownBy(() -> LocalDisk.open(top)).isInstanceOf(DiskLockedException.class);
        assertThat(anotherProcessCanLock()).isFalse();
        assertThat(top).isEmptyDirectory();
        disk.close();
        assertThat(anotherProcessCanLock()).isTrue();
    }

    @Test
    void cachedAndUncachedWritesOfAnySizeReadBackInTheirOrder() throws IOException {
        Random random = new Random(1);
        byte[] model = new byte[5 << 20];
        try (DiskFile file = disk.create("file")) {
            file.writeUncached(0, model, 0, model.length);
            for (int i = 0; i < 300; i++) {
                int unit = List.of(1, 512, 4096).get(random.nextInt(3));
                int position = random.nextInt(65_536) / unit * unit;
                int length = unit * (1 + random.nextInt(i % 50 == 0 ? 1000 : 8));
                byte[] bytes = new byte[length + 7];
                random.nextBytes(bytes);
                System.arraycopy(bytes, 7, model, position, length);
                if (random.nextBoolean()) {
                    file.write(position, bytes, 7, length);
                } else {
                    file.writeUncached(position, bytes, 7, length);
                }
                file.prefetch(position, length);
                file.prepareSync();
                byte[] start = new byte[131_072];
                file.read(0, start, 0, start.length);
                assertThat(Arrays.mismatch(start, model)).isEqualTo(start.length);
            }
        }
        assertThat(Arrays.mismatch(Files.readAllBytes(top.resolve("file")), model))
                .isEqualTo(-1);
    }

    @Test
    void filesAndDirectoriesArePrivate() throws IOException {
        disk.createDirectory("chunks");
        disk.create("chunks/one").close();
        assertThat(Files.getPosixFilePermissions(top.resolve("chunks")))
                .isEqualTo(PosixFilePermissions.fromString("rwx------"));
        assertThat(Files.getPosixFilePermissions(top.resolve("chunks/one")))
                .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    }

    @Test
    void aMissingFileOrAShortReadDoesNotFailTheDisk() throws IOException {
        assertThatThrownBy(() -> disk.open("absent")).isInstanceOf(NoSuchFileException.class);
        DiskFile file = disk.create("file");
        assertThatThrownBy(() -> file.read(0, new byte[1], 0, 1)).isInstanceOf(EOFException.class);
        assertThat(disk.failure()).isNull();
    }

    @Test
    void discardingPunchesOnlyItsRangeAndAllocatingKeepsBytesAndSize() throws IOException {
        byte[] bytes = new byte[3 << 16];
        Arrays.fill(bytes, (byte) 7);
        DiskFile file = disk.create("file");
        file.write(0, bytes, 0, bytes.length);
        file.discard(1 << 16, 1 << 16);
        file.allocate(0, 1 << 20);
        Arrays.fill(bytes, 1 << 16, 2 << 16, (byte) 0);
        assertThat(top.resolve("file")).hasBinaryContent(bytes);
    }

    @Test
    void aDriveWithNoRoomDoesNotFailTheDisk() throws IOException {
        Files.createSymbolicLink(top.resolve("full"), Path.of("/dev/full"));
        DiskFile file = disk.open("full");
        assertThatThrownBy(() -> file.write(0, new byte[1], 0, 1)).isInstanceOf(DiskFullException.class);
        assertThat(disk.failure()).isNull();
    }

    @Test
    void afterAFailedChangeEveryCallFails() throws IOException {
        DiskFile file = disk.create("file");
        assertThatThrownBy(() -> disk.rename("absent", "other")).isInstanceOf(IOException.class);
        assertThatThrownBy(file::size).hasMessageContaining("has failed");
        assertThatThrownBy(disk::space).hasMessageContaining("has failed");
    }

    @Test
    void aRewrittenSuperblockPassesTheProbe() throws IOException {
        SUPERBLOCK.write(disk);
        SUPERBLOCK.write(disk);
        disk.probe();
        assertThat(Superblock.read(top)).isEqualTo(new Superblock.Valid(SUPERBLOCK, true));
    }

    @Test
    void anEmptiedDirectoryIsNeverWrittenTo() throws IOException {
        SUPERBLOCK.write(disk);
        Files.delete(top.resolve(Superblock.FILE));
        assertThatThrownBy(() -> disk.create("file")).hasMessageContaining("emptied");
        assertThat(top).isEmptyDirectory();
    }

    @Test
    void aMovedDirectoryFailsTheProbeAndIsNotMadeAgain() throws IOException {
        SUPERBLOCK.write(disk);
        Files.move(top, scratch.resolve("elsewhere"));
        assertThatThrownBy(disk::probe).hasMessageContaining("removed");
        assertThatThrownBy(() -> disk.createDirectory("")).isInstanceOf(IOException.class);
        assertThat(top).doesNotExist();
    }

    @Test
    void aDirectoryReplacedByACopyFailsTheProbe() throws IOException {
        SUPERBLOCK.write(disk);
        Path moved = Files.move(top, scratch.resolve("elsewhere"));
        Files.copy(moved.resolve(Superblock.FILE), Files.createDirectory(top).resolve(Superblock.FILE));
        assertThatThrownBy(disk::probe).hasMessageContaining("replaced");
    }

    @Test
    void workersAreNamedDaemons() {
        Thread worker = CompletableFuture.supplyAsync(Thread::currentThread, disk.newWorker("journal"))
                .join();
        assertThat(worker.getName()).isEqualTo("a disk-journal");
        assertThat(worker.isDaemon()).isTrue();
    }

    @Test
    void aLogOnRealFilesIsReadByOneThreadWhileAnotherWritesIt() throws IOException {
        RingLog.format(disk, "log", 4 << 20, new SplittableRandom(1));
        DiskQueue loop = new DiskQueue(disk, "log", Runnable::run);
        RingLog log = RingLog.open(disk, "log", loop, (_, _) -> {});
        List<Long> offsets = new ArrayList<>();
        for (int i = 0; i < 500; i++) {
            byte[] record = new byte[4096];
            Arrays.fill(record, (byte) i);
            long offset = loop.submit(() -> {
                        long appended = log.append(record);
                        log.written();
                        return appended;
                    })
                    .join();
            assertThat(log.read(offset, record.length)).isEqualTo(record);
            offsets.add(offset);
        }
        loop.submit(log::close).join().join();

        List<Long> replayed = new ArrayList<>();
        RingLog.open(disk, "log", loop, (offset, _) -> replayed.add(offset));
        assertThat(replayed).isEqualTo(offsets);
    }

    private boolean anotherProcessCanLock() throws Exception {
        return new ProcessBuilder("flock", "-n", top.toString(), "true").start().waitFor() == 0;
    }
}
