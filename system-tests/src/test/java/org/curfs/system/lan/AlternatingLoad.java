package org.curfs.system.lan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.curfs.system.fixture.TestLan;

/**
 * Two mounts that take turns: one changes names and bytes, and the other must see each change at once. A doubled
 * operation shows as an error, since none of them can succeed twice.
 */
final class AlternatingLoad implements AutoCloseable {
    private static final int BLOCK = 4096;
    /** They lie 64 KiB apart, and so in every lane. */
    private static final int BLOCKS = 4;

    private final List<Path> directories;
    private final byte[] expected = new byte[BLOCKS << 16];
    private final Random random = new Random(1);
    private final CompletableFuture<Void> running;
    private volatile int turns;
    private volatile long longestNanos;
    private volatile boolean stopped;

    AlternatingLoad(List<Path> mounts, String name) throws IOException {
        directories = mounts.stream().map(mount -> mount.resolve(name)).toList();
        random.nextBytes(expected);
        Files.write(Files.createDirectory(directories.getFirst()).resolve("file"), expected);
        Files.createDirectory(directories.getFirst().resolve("0"));
        running = CompletableFuture.runAsync(
                this::run, task -> Thread.ofPlatform().daemon().start(task));
        awaitTurns();
    }

    /** Waits until each mount has written to every lane again. */
    void awaitTurns() {
        int goal = turns + 2 * BLOCKS + 1;
        await().atMost(TestLan.PATIENCE).until(() -> turns >= goal || running.isDone());
        assertThat(running).isNotDone();
    }

    Duration longestTurn() {
        return Duration.ofNanos(longestNanos);
    }

    @Override
    public void close() throws IOException {
        stopped = true;
        running.orTimeout(TestLan.PATIENCE.toSeconds(), TimeUnit.SECONDS).join();
        for (Path directory : directories) {
            assertThat(directory.toFile().list()).containsExactlyInAnyOrder("file", String.valueOf(turns));
            assertThat(Files.readAllBytes(directory.resolve("file"))).isEqualTo(expected);
        }
    }

    private void run() {
        for (int turn = 0; !stopped; turns = ++turn) {
            long start = System.nanoTime();
            try {
                take(turn, directories.get(turn % 2), directories.get(1 - turn % 2));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            longestNanos = Math.max(longestNanos, System.nanoTime() - start);
        }
    }

    private void take(int turn, Path writer, Path reader) throws IOException {
        Files.move(writer.resolve(String.valueOf(turn)), writer.resolve("old"), StandardCopyOption.ATOMIC_MOVE);
        Files.createDirectory(writer.resolve(String.valueOf(turn + 1)));
        Files.delete(writer.resolve("old"));
        byte[] block = new byte[BLOCK];
        random.nextBytes(block);
        int offset = turn / 2 % BLOCKS << 16;
        System.arraycopy(block, 0, expected, offset, BLOCK);
        try (FileChannel file = FileChannel.open(writer.resolve("file"), StandardOpenOption.WRITE)) {
            file.write(ByteBuffer.wrap(block), offset);
            file.force(false);
        }
        assertThat(Arrays.mismatch(Files.readAllBytes(reader.resolve("file")), expected))
                .as("the first stale byte in turn %d", turn)
                .isEqualTo(-1);
    }
}
