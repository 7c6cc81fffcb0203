package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Writes that are synced as they are made, with no thread waiting. They need the real drive under the build. */
class DurableWritesTest {
    private static final int ROUNDS = 200;

    private Path top;
    private LocalDisk disk;

    @BeforeEach
    void open() throws IOException {
        top = Files.createTempDirectory(Files.createDirectories(Path.of("target")), "drive");
        disk = LocalDisk.open(top);
    }

    @AfterEach
    void close() throws IOException {
        disk.close();
        Files.deleteIfExists(top.resolve("log"));
        Files.delete(top);
    }

    @Test
    void aLentThreadStartsThemAndEachFlushesTheDrive() throws IOException {
        Path block = Path.of("/sys/dev/block/" + (disk.drive().device() >> 8) + ":"
                + (disk.drive().device() & 0xff));
        assumeTrue(disk.drive().asynchronous() && disk.drive().sectorBytes() == 512, "this drive takes none");
        boolean flushes = Files.exists(block.resolve("queue"))
                && Files.readString(block.resolve("queue/write_cache")).contains("back")
                && Files.readString(block.resolve("queue/fua")).startsWith("0");
        byte[] model = new byte[ROUNDS * 512];
        try (DiskFile file = disk.create("log")) {
            file.writeUncached(0, model, 0, model.length);
            file.sync();
            new Random(1).nextBytes(model);
            assertThat(file.startDurableWrite(0, model, 512))
                    .as("on a thread that is not lent")
                    .isNull();
            long before = flushes ? flushesOf(block) : 0;

            for (int at = 0; at < model.length; at += 512) {
                assertThat(start(file, at, Arrays.copyOfRange(model, at, at + 512))
                                .join())
                        .isTrue();
            }

            assertThat(start(file, 1, new byte[512])).as("off a sector").isNull();
            if (flushes) {
                assertThat(flushesOf(block) - before).isGreaterThanOrEqualTo(ROUNDS);
            }
        }
        assertThat(top.resolve("log")).hasBinaryContent(model);
    }

    @Test
    void aLogWritesTheUsualWayWhatWasRefused() throws IOException {
        RingLog log = logWhoseWritesEnd(CompletableFuture.completedFuture(false));
        log.append(new byte[] {7});
        log.durable().join();

        List<byte[]> replayed = new ArrayList<>();
        RingLog.open(disk, "log", new DiskQueue(disk, "log", Runnable::run), (_, record) -> replayed.add(record));
        assertThat(replayed).containsExactly(new byte[] {7});
    }

    @Test
    void aLogBelievesOneThatFailed() throws IOException {
        RingLog log = logWhoseWritesEnd(CompletableFuture.failedFuture(new IOException("The drive is on fire.")));
        log.append(new byte[] {7});

        assertThatThrownBy(log.durable()::join).hasRootCauseMessage("The drive is on fire.");
        assertThat(log.written()).isCompletedExceptionally();
    }

    @ParameterizedTest
    @CsvSource({"sda, 1, 4096", "sda, 0, 512", "nvme0n1, 0, 512", "vda, 1, 512", "xvdb, 1, 512"})
    void onlyPlattersAreSparedWritesOfLessThanAPhysicalSector(String name, int rotational, int bytes, @TempDir Path sys)
            throws IOException {
        Path queue = Files.createDirectories(sys.resolve(name).resolve("queue"));
        Files.writeString(queue.resolve("rotational"), rotational + "\n");
        Files.writeString(queue.resolve("physical_block_size"), "4096\n");
        Files.writeString(queue.resolve("logical_block_size"), "512\n");

        assertThat(DriveProperties.sectorBytesOf(sys.resolve(name))).isEqualTo(bytes);
    }

    private RingLog logWhoseWritesEnd(CompletableFuture<Boolean> outcome) throws IOException {
        RingLog.format(disk, "log", 1 << 16, new Random(1));
        Disk odd = new ForwardingDisk(disk) {
            @Override
            public DiskFile open(String name) throws IOException {
                return new ForwardingFile(super.open(name)) {
                    @Override
                    public boolean writesSmallSectors() {
                        return true;
                    }

                    @Override
                    public CompletableFuture<Boolean> startDurableWrite(long position, byte[] source, int length) {
                        return outcome;
                    }
                };
            }

            @Override
            public Executor newWorker(String name) {
                return Runnable::run;
            }
        };
        return RingLog.open(odd, "log", new DiskQueue(odd, "log", Runnable::run), (_, _) -> {});
    }

    private static CompletableFuture<Boolean> start(DiskFile file, long position, byte[] bytes) {
        List<CompletableFuture<Boolean>> started = new ArrayList<>();
        Lending.run(() -> started.add(file.startDurableWrite(position, bytes, bytes.length)));
        return started.getFirst();
    }

    private static long flushesOf(Path block) throws IOException {
        return Long.parseLong(Files.readString(block.resolve("stat")).strip().split(" +")[15]);
    }
}
