package org.curfs.system.endurance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.stream.IntStream;
import org.curfs.cli.fixture.Run;
import org.curfs.system.endurance.FileWorker.Call;

/** Several processes that use the same few files in every way, and whose reads are all checked against a model. */
final class MixedLoad implements AutoCloseable {
    static final int PAGE_BYTES = 4096;

    private static final int PROCESSES = 4;
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    /** Where each file is used: in a few pages, around the largest slot of a pack, and over several regions. */
    private static final int[] SPANS = {20_000, 20_000, 600_000, 600_000, 9 << 20, SharedFile.MOST_BYTES};

    /** This file is never cut short, so its stripes are as old as the older copies of the drives. */
    private static final int LASTING = SPANS.length - 1;

    private static final List<Call> READS = List.of(Call.READ, Call.READ_DIRECT, Call.LOAD, Call.READ_SPARSE);

    /** Which calls may fail. */
    enum Errors {
        NONE,
        /** Those that change a file, for lack of space. */
        NO_SPACE,
        ANY
    }

    private interface Job {
        void run(Member member) throws Exception;
    }

    private final Path directory;
    private final SplittableRandom seeds;
    private final List<SharedFile> files = IntStream.range(0, SPANS.length)
            .mapToObj(index -> new SharedFile("file" + index))
            .toList();
    private final List<Member> members = new ArrayList<>();

    /** They have no file open, and so can serve the next mount too. */
    private final Deque<FileWorker> idle = new ArrayDeque<>();

    private final ReadWriteLock copying = new ReentrantReadWriteLock(true);
    private final AtomicLong calls = new AtomicLong();
    private final AtomicLong failedCalls = new AtomicLong();
    private volatile Errors allowed = Errors.NONE;
    private volatile int mostPauseMillis;
    private volatile boolean running;

    MixedLoad(Path directory, SplittableRandom seeds) {
        this.directory = directory;
        this.seeds = seeds;
    }

    /** Makes the files, and fills the largest. */
    void create() throws Exception {
        runAlone(member -> {
            member.write(files.get(LASTING), Call.WRITE, 0, SPANS[LASTING]);
            for (SharedFile file : files) {
                member.sync(file, Call.FSYNC);
            }
        });
        Run.ok("sync", directory);
    }

    void start() throws IOException {
        running = true;
        for (int count = 0; count < PROCESSES; count++) {
            members.add(new Member(member -> {
                while (running) {
                    member.step();
                    Thread.sleep(member.random.nextInt(mostPauseMillis + 1));
                }
            }));
        }
    }

    /** Each process waits for up to so long between two calls. */
    void pace(int mostPauseMillis) {
        this.mostPauseMillis = mostPauseMillis;
    }

    /** Holds until {@link #settle}. */
    void allow(Errors errors) {
        allowed = errors;
    }

    /** Ends when no {@code cp} is under way that began while errors were not allowed. */
    void awaitCopies() throws InterruptedException {
        assertThat(copying.writeLock().tryLock(PATIENCE.toSeconds(), TimeUnit.SECONDS))
                .as("cp has ended")
                .isTrue();
        copying.writeLock().unlock();
    }

    /** Lets the processes work for a time, and then until each has ended another call. */
    void work(Duration time) throws InterruptedException {
        Thread.sleep(time);
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        for (Member member : members) {
            for (long seen = member.steps; member.steps == seen; Thread.sleep(10)) {
                requireNoFailure();
                assertThat(deadline - System.nanoTime()).as("a call hangs").isPositive();
            }
        }
    }

    void requireNoFailure() {
        for (Member member : members) {
            if (member.ended.isCompletedExceptionally()) {
                throw new AssertionError(member.ended.exceptionNow().getMessage(), member.ended.exceptionNow());
            }
        }
    }

    /** Has the processes close their files and end. */
    void stop() throws InterruptedException {
        running = false;
        for (Member member : members) {
            try {
                member.ended.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
            } catch (ExecutionException | TimeoutException e) {
                requireNoFailure();
                throw new AssertionError("A call hangs.", e);
            }
        }
        members.forEach(member -> idle.add(member.worker));
        members.clear();
    }

    /** The pool was unmounted in good order. */
    void unmounted() {
        files.forEach(file -> file.synced(file.made()));
    }

    /** Checks what a new mount has after a crash. No call may fail from now on. */
    void settle() throws Exception {
        allowed = Errors.NONE;
        runAlone(member -> {
            for (SharedFile file : files) {
                file.settle(member.worker.call(Call.READ_DIRECT, file.name, 0, SharedFile.MOST_BYTES + 1));
            }
        });
    }

    /** Reads every byte, through the page cache and past it. */
    void verify() throws Exception {
        runAlone(member -> {
            for (SharedFile file : files) {
                for (Call how : List.of(Call.READ, Call.READ_DIRECT)) {
                    int length = SharedFile.MOST_BYTES + 1;
                    file.requireNewest(how, 0, length, member.worker.call(how, file.name, 0, length));
                }
            }
        });
    }

    String summary() {
        return "%,d calls so far, of which %,d failed".formatted(calls.get(), failedCalls.get());
    }

    @Override
    public void close() {
        running = false;
        members.forEach(member -> member.worker.kill());
        idle.forEach(FileWorker::kill);
    }

    private void runAlone(Job job) throws Exception {
        members.add(new Member(job));
        stop();
    }

    /** One process, and the thread that tells it what to do. */
    private final class Member {
        final SplittableRandom random = seeds.split();
        final CompletableFuture<Void> ended = new CompletableFuture<>();
        volatile FileWorker worker = idle.isEmpty() ? new FileWorker(directory) : idle.remove();
        volatile long steps;

        /** Stands for the open files. An error of a write is reported to those that were open when it was made. */
        private Object author = new Object();

        Member(Job job) throws IOException {
            Thread.ofPlatform().daemon().start(() -> {
                try {
                    job.run(this);
                    for (SharedFile file : files) {
                        attempt(file, Call.CLOSE, 0, 0);
                    }
                    ended.complete(null);
                } catch (Exception | AssertionError e) {
                    ended.completeExceptionally(e);
                }
            });
        }

        void step() throws IOException, InterruptedException {
            int index = random.nextInt(files.size());
            SharedFile file = files.get(index);
            int offset = random.nextInt(SPANS[index]);
            int length = 1 + random.nextInt(1 << (random.nextInt(40) == 0 ? 23 : random.nextInt(4, 18)));
            if (random.nextInt(3) == 0) {
                offset -= offset % PAGE_BYTES;
                length = wholePages(length);
            }
            length = Math.min(length, SPANS[index] - offset);
            int choice = random.nextInt(100);
            if (choice < 30) {
                read(file, READS.get(random.nextInt(READS.size())), offset, length);
            } else if (choice < 45) {
                write(file, choice < 42 ? Call.WRITE : Call.WRITE_SYNCED, offset, length);
            } else if (choice < 60) {
                write(file, choice < 58 ? Call.STORE : Call.STORE_SYNCED, offset, length);
            } else if (choice < 72) {
                write(file, choice < 69 ? Call.WRITE_DIRECT : Call.WRITE_DIRECT_SYNCED, offset, length);
            } else if (choice < 80) {
                write(file, choice < 76 ? Call.PUNCH : choice < 78 ? Call.ZERO : Call.ALLOCATE, offset, length);
            } else if (choice < 90) {
                sync(file, choice < 85 ? Call.FSYNC : Call.FDATASYNC);
            } else if (choice < 93) {
                attempt(file, Call.UNCACHE, 0, 0);
            } else if (choice < 95) {
                author = new Object();
                attempt(file, Call.CLOSE, 0, 0);
            } else if (index != LASTING && choice < 98) {
                truncate(file, random.nextInt(8) == 0 ? 0 : offset);
            } else if (index != LASTING) {
                // Mostly between files of like size, which keeps the small ones small.
                copy(random.nextInt(8) == 0 ? (index + 2) % files.size() : index ^ 1, index);
            }
            steps++;
        }

        void read(SharedFile file, Call how, int offset, int most) throws IOException, InterruptedException {
            try (var _ = file.lock(offset, offset + most)) {
                int length = Math.min(most, file.certainSize() - offset);
                byte[] found = length > 0 ? attempt(file, how, offset, length) : null;
                if (found != null && allowed == Errors.NONE) {
                    file.requireNewest(how, offset, length, found);
                } else if (found != null) {
                    file.requirePossible(how, offset, length, found);
                }
            }
        }

        /**
         * Writes and stores share pages. On any file system, what goes past the page cache may be undone by a store to
         * the same page at the same moment, so those calls take whole pages.
         */
        void write(SharedFile file, Call how, int offset, int most) throws IOException, InterruptedException {
            boolean stores = how == Call.STORE || how == Call.STORE_SYNCED;
            try (var _ = stores || how == Call.WRITE || how == Call.WRITE_SYNCED
                    ? file.lock(offset, offset + most)
                    : file.lock(offset - offset % PAGE_BYTES, wholePages(offset + most))) {
                int length = stores ? Math.min(most, file.certainSize() - offset) : most;
                if (length <= 0) {
                    return;
                }
                boolean allocates = how == Call.PUNCH || how == Call.ZERO || how == Call.ALLOCATE;
                byte[] bytes = new byte[how == Call.ALLOCATE ? 0 : length];
                if (!allocates) {
                    random.nextBytes(bytes);
                }
                var change = file.write(author, how, offset, bytes, how == Call.PUNCH ? 0 : offset + length);
                if (attempt(file, how, offset, length, allocates ? new byte[0] : bytes) != null) {
                    file.succeeded(change);
                    if (how == Call.WRITE_SYNCED || how == Call.WRITE_DIRECT_SYNCED || how == Call.STORE_SYNCED) {
                        file.synced(List.of(change));
                    }
                }
            }
        }

        /**
         * While calls fail, another process may have been told of a loss, so only this one's changes are vouched for.
         */
        void sync(SharedFile file, Call how) throws IOException {
            List<SharedFile.Change> covered = file.made();
            if (attempt(file, how, 0, 0) != null) {
                file.synced(allowed == Errors.NONE ? covered : SharedFile.by(author, covered));
            }
        }

        void truncate(SharedFile file, int size) throws IOException, InterruptedException {
            try (var _ = file.lock(0, Integer.MAX_VALUE)) {
                var change = file.truncate(author, size);
                if (attempt(file, Call.TRUNCATE, size, 0) != null) {
                    file.succeeded(change);
                }
            }
        }

        /** Not while calls may fail, because the source's bytes are then in doubt. */
        void copy(int from, int to) throws IOException, InterruptedException {
            copying.readLock().lock();
            try (var _ = files.get(Math.min(from, to)).lock(0, Integer.MAX_VALUE);
                    var _ = files.get(Math.max(from, to)).lock(0, Integer.MAX_VALUE)) {
                if (allowed == Errors.NONE) {
                    SharedFile source = files.get(from);
                    SharedFile target = files.get(to);
                    byte[] content = source.content();
                    Object cp = new Object();
                    var emptying = target.truncate(cp, 0);
                    var filling = target.write(cp, "COPY of " + source.name, 0, content, content.length);
                    if (attempt(target, Call.COPY, 0, 0, source.name.getBytes(UTF_8)) != null) {
                        target.succeeded(emptying);
                        target.succeeded(filling);
                    }
                }
            } finally {
                copying.readLock().unlock();
            }
        }

        /** Answers with null if the call failed in a way that is allowed. */
        private byte[] attempt(SharedFile file, Call call, int offset, int length, byte... bytes) throws IOException {
            calls.incrementAndGet();
            try {
                return worker.call(call, file.name, offset, length, bytes);
            } catch (IOException e) {
                // A direct read first writes the dirty pages of its range.
                boolean writes = !READS.contains(call) || call == Call.READ_DIRECT;
                boolean noSpace = writes && e.getMessage().contains("No space left");
                if (allowed == Errors.NONE || (allowed == Errors.NO_SPACE && !noSpace)) {
                    throw e;
                }
                failedCalls.incrementAndGet();
                file.failed();
                if (!worker.isAlive()) {
                    author = new Object();
                    worker = new FileWorker(directory);
                }
                return null;
            }
        }
    }

    private static int wholePages(int bytes) {
        return Math.ceilDiv(bytes, PAGE_BYTES) * PAGE_BYTES;
    }
}
