package org.curfs.system.mount;

import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.curfs.cli.daemon.GetStats;
import org.curfs.cli.daemon.MountedPool;
import org.curfs.cli.daemon.PinLabel;
import org.curfs.protocol.meta.Label;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** {@code kill -9} amid unaligned synced overwrites under both schemes, and then the loss of two disks. */
class LabelCrashIT {
    private static final int WRITES_EACH = 1500;

    /** Overwrites one file until the mount dies, and remembers what was acknowledged. */
    private static final class Writer {
        final Path file;
        final AtomicInteger writes = new AtomicInteger();
        final Random random;
        final byte[] acknowledged;
        int pendingOffset;
        byte[] pending = {};

        Writer(Path file, int size, long seed) throws IOException {
            this.file = file;
            random = new Random(seed);
            acknowledged = new byte[size];
            random.nextBytes(acknowledged);
            Files.write(file, acknowledged);
        }

        void run() {
            try (FileChannel channel = FileChannel.open(file, WRITE)) {
                while (writes.get() < 100 * WRITES_EACH) {
                    pending = new byte[1 + random.nextInt(9000)];
                    random.nextBytes(pending);
                    pendingOffset = random.nextInt(acknowledged.length - pending.length);
                    channel.write(ByteBuffer.wrap(pending), pendingOffset);
                    channel.force(false);
                    System.arraycopy(pending, 0, acknowledged, pendingOffset, pending.length);
                    writes.incrementAndGet();
                }
            } catch (IOException _) {
                // The mount has been killed.
            }
        }

        /** Each byte of the one write that was under way may be old or new. */
        void check(TestPool pool, long seed) throws IOException {
            byte[] found = Files.readAllBytes(pool.file(file.getFileName().toString()));
            for (int i = 0; i < pending.length; i++) {
                if (found[pendingOffset + i] == pending[i]) {
                    found[pendingOffset + i] = acknowledged[pendingOffset + i];
                }
            }
            assertThat(Arrays.mismatch(found, acknowledged))
                    .as("first wrong byte of %s, seed %d", file, seed)
                    .isEqualTo(-1);
        }
    }

    @Test
    @Tag("long")
    void everyAcknowledgedByteSurvivesWhateverTheLabelsDo() throws Exception {
        long seed = Long.getLong("curfs.seed", System.nanoTime());
        Random random = new Random(seed);
        try (TestPool pool = TestPool.mounted()) {
            List<Writer> writers = List.of(
                    new Writer(pool.file("opl"), 1 << 20, seed + 1),
                    new Writer(pool.file("ofl"), 1 << 20, seed + 2),
                    new Writer(pool.file("flipped"), 9 << 20, seed + 3),
                    new Writer(pool.file("flipped and packed"), 30_000, seed + 4));
            MountedPool mounted = MountedPool.around(pool.mountPoint().toString());
            pool.curfs("merge", pool.mountPoint()).succeeded();
            pin(mounted, writers.get(0), Label.READ_WRITE);
            pin(mounted, writers.get(1), Label.WRITE_ONLY);
            long pid = pool.pid();
            List<Thread> threads = writers.stream()
                    .map(writer -> Thread.ofPlatform().start(writer::run))
                    .toList();
            Label[] pins = {Label.READ_WRITE, Label.READ_WRITE, Label.WRITE_ONLY, Label.READ_ONLY, null};
            await().atMost(Duration.ofMinutes(2))
                    .pollInterval(Duration.ofMillis(20))
                    .until(() -> {
                        pin(mounted, writers.get(2 + random.nextInt(2)), pins[random.nextInt(pins.length)]);
                        return writers.stream().allMatch(writer -> writer.writes.get() >= WRITES_EACH)
                                && mounted.ask(new GetStats()).totals().get("reserved_bytes") > 0;
                    });
            TestPool.kill(pid);
            for (Thread thread : threads) {
                thread.join();
            }
            int first = 1 + random.nextInt(3);
            for (int[] lost : new int[][] {{first, first + 3}, {first, first % 3 + 1}, {}}) {
                try (TestPool copy = pool.copyWithout(lost)) {
                    copy.mount();
                    for (Writer writer : writers) {
                        writer.check(copy, seed);
                    }
                }
            }
        }
    }

    private static void pin(MountedPool mounted, Writer writer, Label label) throws IOException {
        mounted.ask(new PinLabel((Long) Files.getAttribute(writer.file, "unix:ino"), label));
    }
}
