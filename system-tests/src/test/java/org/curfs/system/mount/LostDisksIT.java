package org.curfs.system.mount;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.nio.file.ExtendedOpenOption;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import java.util.function.BiPredicate;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.Fio;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class LostDisksIT {
    private static final int BLOCK_BYTES = 64 << 10;

    @Test
    void whatRealProgramsWroteVerifiesAgainWithoutTwoDisks() {
        try (TestPool pool = TestPool.mounted()) {
            Run.ok(Fio.overwrites(pool, "24m", "--do_verify=1"));
            Path database = pool.file("data.sqlite");
            Run.ok(
                    "sqlite3",
                    database,
                    "CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER, pad BLOB);"
                            + " INSERT INTO t SELECT value, 0, randomblob(500) FROM generate_series(1, 4000);"
                            + " UPDATE t SET n = n + 1, pad = randomblob(600) WHERE id % 50 = 0;".repeat(50));
            Run.ok("git", "clone", "-q", "--no-local", repositoryIn(pool.scratch()), pool.file("clone"));
            verifyPrograms(pool);

            pool.umount();
            pool.lose(2, 5);
            pool.mount();
            assertThat(pool.status().get("health").asText()).isEqualTo("degraded");
            verifyPrograms(pool);
        }
    }

    @Test
    void afterAKillAmidSyncedOverwritesTwoDisksMayGo() throws Exception {
        assertThat(killAndVerifyWithout((first, second) -> first == 1 && second == 4))
                .isEqualTo(1);
    }

    @Test
    @Tag("long")
    void afterAKillAmidSyncedOverwritesAnyTwoDisksMayGo() throws Exception {
        assertThat(killAndVerifyWithout((_, _) -> true)).isEqualTo(15);
    }

    /** Answers with the number of pairs of disks that it tried. */
    private static int killAndVerifyWithout(BiPredicate<Integer, Integer> chosen) throws Exception {
        try (TestPool pool = TestPool.mounted()) {
            long pid = pool.pid();
            List<Overwriter> writers = List.of(
                    new Overwriter(pool, "large", 9 << 20, 1),
                    new Overwriter(pool, "medium", 700_001, 2),
                    new Overwriter(pool, "small", 9_001, 3));
            List<FutureTask<IOException>> ends =
                    writers.stream().map(FutureTask::new).toList();
            ends.forEach(end -> Thread.ofPlatform().daemon().start(end));
            await().atMost(Duration.ofMinutes(2))
                    .until(() -> writers.stream().allMatch(writer -> writer.acknowledged.get() > 300));
            assertThat(ends).noneMatch(Future::isDone);
            TestPool.kill(pid);
            for (Future<IOException> end : ends) {
                end.get();
            }

            int pairs = 0;
            for (int first = 1; first <= TestPool.DISKS; first++) {
                for (int second = first + 1; second <= TestPool.DISKS; second++) {
                    if (!chosen.test(first, second)) {
                        continue;
                    }
                    pairs++;
                    try (TestPool survivor = pool.copyWithout(first, second)) {
                        survivor.mount();
                        for (Overwriter writer : writers) {
                            writer.verify(survivor, "without disks " + first + " and " + second);
                        }
                    }
                }
            }
            return pairs;
        }
    }

    @Test
    void withTwoDisksLostDuringTheMountOverwritesGoOnAndEveryReadIsRight() throws Exception {
        overwriteWhileTwoDisksGo(96 << 20);
    }

    /** Four disks have 256 MiB of journal, and each update goes to at least one of them. */
    @Test
    @Tag("long")
    void withTwoDisksLostDuringTheMountOverwritesOutrunTheJournalsAndEveryReadIsRight() throws Exception {
        overwriteWhileTwoDisksGo(1 << 30);
    }

    private static void overwriteWhileTwoDisksGo(int bytes) throws Exception {
        int blocks = 512;
        int overwrites = bytes / BLOCK_BYTES;
        try (TestPool pool = TestPool.mounted();
                ExecutorService threads = Executors.newCachedThreadPool()) {
            Versions versions = new Versions(pool.file("file"), blocks);
            AtomicBoolean writing = new AtomicBoolean(true);
            List<Future<Integer>> readers = new ArrayList<>();
            try {
                for (int seed = 0; seed < 2; seed++) {
                    SplittableRandom random = new SplittableRandom(seed);
                    readers.add(threads.submit(() -> versions.readWhile(writing, random)));
                }
                versions.overwrite(300);
                pool.lose(1);
                versions.overwrite(300);
                pool.lose(4);
                await().atMost(Duration.ofMinutes(1))
                        .until(() -> pool.status().at("/pool/losses_tolerated").asInt() == 0);
                versions.overwrite(overwrites);
            } finally {
                writing.set(false);
            }
            for (Future<Integer> reader : readers) {
                assertThat(reader.get()).isGreaterThan(100);
            }
            pool.curfs("merge", pool.mountPoint()).exited(1);
            pool.remount();
            versions.verifyAll();
            assertThat(pool.disk(1)).doesNotExist();
        }
    }

    private static void verifyPrograms(TestPool pool) {
        Run.ok(Fio.overwrites(pool, "24m", "--verify_only"));
        assertThat(Run.ok("sqlite3", pool.file("data.sqlite"), "PRAGMA integrity_check; SELECT sum(n) FROM t;"))
                .isEqualTo("ok\n4000\n");
        Run.ok("git", "-C", pool.file("clone"), "fsck", "--full");
        Run.ok("diff", "-r", "-x", ".git", pool.scratch().resolve("origin"), pool.file("clone"));
    }

    private static Path repositoryIn(Path scratch) {
        Path origin = scratch.resolve("origin");
        Run.ok("git", "init", "-q", origin);
        Run.ok("cp", "-R", TestPool.LAUNCHER.resolveSibling("protocol/src"), origin);
        Run.ok("dd", "if=/dev/urandom", "of=" + origin.resolve("large"), "bs=1M", "count=10");
        Run.ok("git", "-C", origin, "add", ".");
        Run.ok("git", "-C", origin, "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "All");
        return origin;
    }

    /** Makes unaligned synced overwrites until the mount dies, and knows what the file may then hold. */
    private static final class Overwriter implements Callable<IOException> {
        final AtomicInteger acknowledged = new AtomicInteger();
        private final Path path;
        private final SplittableRandom random;
        private final byte[] model;
        private byte[] unsure = new byte[0];
        private int unsureAt;

        Overwriter(TestPool pool, String name, int bytes, long seed) throws IOException {
            path = pool.file(name);
            random = new SplittableRandom(seed);
            model = new byte[bytes];
            random.nextBytes(model);
            Files.write(path, model);
        }

        @Override
        public IOException call() {
            try (FileChannel file = FileChannel.open(path, WRITE)) {
                while (true) {
                    unsure = new byte[1 + random.nextInt(Math.min(model.length / 2, 70_000))];
                    random.nextBytes(unsure);
                    unsureAt = random.nextInt(model.length - unsure.length);
                    for (ByteBuffer rest = ByteBuffer.wrap(unsure); rest.hasRemaining(); ) {
                        file.write(rest, unsureAt + rest.position());
                    }
                    file.force(false);
                    System.arraycopy(unsure, 0, model, unsureAt, unsure.length);
                    acknowledged.incrementAndGet();
                }
            } catch (IOException died) {
                return died;
            }
        }

        void verify(TestPool pool, String situation) throws IOException {
            byte[] found = Files.readAllBytes(pool.file(path.getFileName().toString()));
            assertThat(found.length).as("size of %s %s", path, situation).isEqualTo(model.length);
            for (int i = 0; i < unsure.length; i++) {
                if (found[unsureAt + i] == unsure[i]) {
                    found[unsureAt + i] = model[unsureAt + i];
                }
            }
            assertThat(Arrays.mismatch(found, model))
                    .as("first wrong byte of %s %s", path, situation)
                    .isEqualTo(-1);
        }
    }

    /** A file whose pages each follow from their place and version. It is used past the kernel's cache. */
    private static final class Versions {
        private static final int PAGE_BYTES = 4096;

        private final Path path;
        private final AtomicIntegerArray written;
        private final SplittableRandom random = new SplittableRandom(7);

        Versions(Path path, int blocks) throws IOException {
            this.path = path;
            written = new AtomicIntegerArray(blocks);
            try (FileChannel file = FileChannel.open(path, CREATE, WRITE)) {
                for (int block = 0; block < blocks; block++) {
                    file.write(content(block, 0, ByteBuffer.allocate(BLOCK_BYTES)));
                }
                file.force(false);
            }
        }

        void overwrite(int times) throws IOException {
            ByteBuffer buffer = alignedBuffer();
            try (FileChannel file = FileChannel.open(path, WRITE, ExtendedOpenOption.DIRECT)) {
                for (int i = 0; i < times; i++) {
                    int block = random.nextInt(written.length());
                    file.write(content(block, written.get(block) + 1, buffer), (long) block * BLOCK_BYTES);
                    written.incrementAndGet(block);
                    if (i % 8 == 0) {
                        file.force(false);
                    }
                }
            }
        }

        int readWhile(AtomicBoolean writing, SplittableRandom choice) throws Exception {
            ByteBuffer buffer = alignedBuffer();
            int reads = 0;
            try (FileChannel file = FileChannel.open(path, READ, ExtendedOpenOption.DIRECT)) {
                for (; writing.get(); reads++) {
                    verify(file, choice.nextInt(written.length()), buffer, 1);
                    Thread.sleep(2);
                }
            }
            return reads;
        }

        void verifyAll() throws IOException {
            try (FileChannel file = FileChannel.open(path, READ)) {
                for (int block = 0; block < written.length(); block++) {
                    verify(file, block, ByteBuffer.allocate(BLOCK_BYTES), 0);
                }
            }
        }

        private void verify(FileChannel file, int block, ByteBuffer buffer, int inFlight) throws IOException {
            int oldest = written.get(block);
            assertThat(file.read(buffer.clear(), (long) block * BLOCK_BYTES)).isEqualTo(BLOCK_BYTES);
            int newest = written.get(block) + inFlight;
            for (int at = 0; at < BLOCK_BYTES; at += PAGE_BYTES) {
                int version = (int) buffer.getLong(at);
                assertThat(version).as("version of block %d", block).isBetween(oldest, newest);
                ByteBuffer expected = ByteBuffer.allocate(PAGE_BYTES);
                putPage(expected, (long) block * BLOCK_BYTES + at, version);
                assertThat(buffer.slice(at, PAGE_BYTES).mismatch(expected.flip()))
                        .as("first wrong byte of the page at %d in block %d", at, block)
                        .isEqualTo(-1);
            }
        }

        private static ByteBuffer content(int block, int version, ByteBuffer buffer) {
            buffer.clear();
            for (int at = 0; at < BLOCK_BYTES; at += PAGE_BYTES) {
                putPage(buffer, (long) block * BLOCK_BYTES + at, version);
            }
            return buffer.flip();
        }

        private static void putPage(ByteBuffer buffer, long position, int version) {
            SplittableRandom bytes = new SplittableRandom(position << 24 | version);
            buffer.putLong(version);
            for (int at = Long.BYTES; at < PAGE_BYTES; at += Long.BYTES) {
                buffer.putLong(bytes.nextLong());
            }
        }

        private static ByteBuffer alignedBuffer() {
            return ByteBuffer.allocateDirect(2 * BLOCK_BYTES)
                    .alignedSlice(BLOCK_BYTES)
                    .slice(0, BLOCK_BYTES);
        }
    }
}
