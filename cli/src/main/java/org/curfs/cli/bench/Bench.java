package org.curfs.cli.bench;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.curfs.cli.bench.BenchReport.Result;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/**
 * The file system benchmark of {@code curfs bench}, which times a fixed list of workloads (cases) in a directory, one
 * after another. Each ends when its time is up, or when it has done all that it has room for.
 */
public final class Bench {
    public static final int LARGE_BYTES = 1 << 20;
    private static final int PAGE_BYTES = AlignedBuffer.PAGE_BYTES;
    private static final int SMALL_FILE_BYTES = 8192;
    private static final int WRITERS = 8;
    private static final int CASES = 8;
    private static final long ENDLESS = Long.MAX_VALUE;
    private static final long PROGRESS_MILLIS = 200;
    private static final int LATENCY_DIGITS = 3;

    /** Blocking work that is timed. */
    private interface Operation {
        void run(AlignedBuffer block, long index) throws IOException;
    }

    /** @param most operations of each thread */
    private record Case(String name, int bytesEach, int threads, long most, Operation operation) {}

    private final ScratchDirectory scratch;
    private final Path file;
    private final long sizeBytes;
    private final long caseNanos;
    private final List<Result> results = new ArrayList<>();

    private Bench(ScratchDirectory scratch, long sizeBytes, Duration time) {
        this.scratch = scratch;
        this.file = scratch.resolve("large");
        this.sizeBytes = sizeBytes;
        this.caseNanos = time.toNanos();
    }

    /**
     * Leaves the directory as it was.
     *
     * @param sizeBytes of the large file. Appends and small files each take up to a quarter as much
     * @param time for each case
     */
    public static BenchReport run(Path directory, long sizeBytes, Duration time) throws IOException {
        if (!Files.isDirectory(directory)) {
            throw new Refusal(
                    "There is no directory " + directory + "; give one that lies in the file system to measure.");
        }
        FileStore store = Files.getFileStore(directory);
        try (ScratchDirectory scratch = ScratchDirectory.in(directory)) {
            if (store.getUsableSpace() < 2 * sizeBytes) {
                throw new Refusal("The benchmark needs " + Terminal.size(2 * sizeBytes) + " free, and " + directory
                        + " has " + Terminal.size(store.getUsableSpace()) + "; make room, or give a smaller --size.");
            }
            Bench bench = new Bench(scratch, sizeBytes, time);
            long fileBytes = bench.writeLargeFile();
            boolean direct = bench.useLargeFile(fileBytes);
            bench.makeNewFiles();
            return new BenchReport(
                    directory.toAbsolutePath().normalize().toString(), store.type(), fileBytes, direct, bench.results);
        }
    }

    private long writeLargeFile() throws IOException {
        try (FileChannel channel = FileChannel.open(file, CREATE_NEW, WRITE)) {
            Operation write = (block, index) -> block.write(channel, index * LARGE_BYTES);
            measure(new Case("seq-write", LARGE_BYTES, 1, sizeBytes / LARGE_BYTES, write), channel);
            return channel.size();
        }
    }

    /** Runs the cases that read and update the large file, and returns whether they bypassed the page cache. */
    private boolean useLargeFile(long fileBytes) throws IOException {
        FileChannel direct = openDirectly();
        try (FileChannel channel = direct == null ? FileChannel.open(file, READ, WRITE) : direct) {
            Operation scan = (block, index) -> block.read(channel, index * LARGE_BYTES);
            Operation read = (block, _) -> block.read(channel, block.anywhereIn(fileBytes));
            Operation update = (block, _) -> block.write(channel, block.anywhereIn(fileBytes));
            Operation syncedUpdate = (block, index) -> {
                update.run(block, index);
                channel.force(false);
            };
            measure(new Case("seq-read", LARGE_BYTES, 1, fileBytes / LARGE_BYTES, scan), null);
            measure(new Case("read-4k", PAGE_BYTES, 1, ENDLESS, read), null);
            measure(new Case("update-4k-sync", PAGE_BYTES, 1, ENDLESS, syncedUpdate), null);
            measure(new Case("update-4k-sync-x8", PAGE_BYTES, WRITERS, ENDLESS, syncedUpdate), null);
            measure(new Case("update-4k", PAGE_BYTES, 1, ENDLESS, update), channel);
        }
        return direct != null;
    }

    private void makeNewFiles() throws IOException {
        try (FileChannel log = FileChannel.open(scratch.resolve("log"), CREATE_NEW, WRITE)) {
            Operation append = (block, index) -> {
                block.write(log, index * PAGE_BYTES);
                log.force(false);
            };
            measure(new Case("append-4k-sync", PAGE_BYTES, 1, sizeBytes / 4 / PAGE_BYTES, append), null);
        }
        Operation create = (block, index) -> {
            try (FileChannel small = FileChannel.open(scratch.resolve("small-" + index), CREATE_NEW, WRITE)) {
                block.write(small, 0);
            }
        };
        measure(new Case("create-8k", SMALL_FILE_BYTES, 1, sizeBytes / 4 / SMALL_FILE_BYTES, create), null);
    }

    /**
     * Returns null where 4 KiB cannot be read with {@code O_DIRECT}. The option is found by reflection, because naming
     * it in source draws a warning that cannot be turned off.
     */
    private @Nullable FileChannel openDirectly() {
        try {
            OpenOption direct = (OpenOption) Class.forName("com.sun.nio.file.ExtendedOpenOption")
                    .getField("DIRECT")
                    .get(null);
            try (FileChannel trial = FileChannel.open(file, READ, direct)) {
                new AlignedBuffer(PAGE_BYTES).read(trial, PAGE_BYTES);
            }
            return FileChannel.open(file, READ, WRITE, direct);
        } catch (IOException | UnsupportedOperationException | ReflectiveOperationException _) {
            return null;
        }
    }

    /**
     * @param toSync is synced at the end, within the case's time, so that no cache flatters the result
     */
    private void measure(Case each, @Nullable FileChannel toSync) throws IOException {
        List<AlignedBuffer> blocks = Stream.generate(() -> new AlignedBuffer(each.bytesEach()))
                .limit(each.threads())
                .toList();
        Histogram nanos = new Histogram(LATENCY_DIGITS);
        long startNanos = System.nanoTime();
        try (ExecutorService threads = Executors.newFixedThreadPool(each.threads())) {
            List<CompletableFuture<Histogram>> runs = blocks.stream()
                    .map(block -> CompletableFuture.supplyAsync(() -> repeat(each, block, startNanos), threads))
                    .toList();
            CompletableFuture<?> all = Futures.settled(Futures.all(runs));
            while (!all.thenApply(_ -> true)
                    .completeOnTimeout(false, PROGRESS_MILLIS, TimeUnit.MILLISECONDS)
                    .join()) {
                long doneNanos = results.size() * caseNanos + Math.min(caseNanos, System.nanoTime() - startNanos);
                long secondsLeft = TimeUnit.NANOSECONDS.toSeconds(CASES * caseNanos - doneNanos);
                Terminal.progress(new Progress("Measuring", each.name(), doneNanos, CASES * caseNanos, secondsLeft));
            }
            long addingNanos = System.nanoTime();
            runs.forEach(run -> nanos.add(run.join()));
            if (scratch.isInterrupted()) {
                throw new Refusal("The benchmark was interrupted.");
            }
            long syncNanos = System.nanoTime();
            if (toSync != null) {
                toSync.force(true);
            }
            results.add(Result.of(
                    each.name(), nanos, each.bytesEach(), addingNanos - startNanos + System.nanoTime() - syncNanos));
        }
    }

    /** At least once. */
    private Histogram repeat(Case each, AlignedBuffer block, long startNanos) {
        Histogram nanos = new Histogram(LATENCY_DIGITS);
        long index = 0;
        long now;
        do {
            long before = System.nanoTime();
            try {
                each.operation().run(block, index++);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            now = System.nanoTime();
            nanos.recordValue(now - before);
        } while (index < each.most() && now - startNanos < caseNanos && !scratch.isInterrupted());
        return nanos;
    }
}
