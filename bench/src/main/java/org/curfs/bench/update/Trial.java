package org.curfs.bench.update;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.curfs.bench.update.workload.Contents;
import org.curfs.bench.update.workload.Workload;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/** One scheme on one workload: loads, replays, recovers, merges and reads back. Every byte that is read is checked. */
final class Trial {
    private static final int SPACE_SAMPLES = 25;
    private static final Duration COOLING = Duration.ofSeconds(100);

    /** So many chunks of a stripe are lost in this share of all failures, and are tried so often here. */
    private record Failure(int chunks, double share, int samples) {}

    private static final List<Failure> FAILURES =
            List.of(new Failure(1, 0.9808, 24), new Failure(2, 0.0187, 4), new Failure(3, 0.0005, 2));

    private final Rig rig;
    private final Store store;
    private final Workload workload;
    private final long dataBytes;
    private final long emptyBytes;
    private final Contents contents = new Contents();

    /** The last write of each block, and the reads since. */
    private final Map<Contents.Block, CompletableFuture<?>> writes = new HashMap<>();

    private final Map<Contents.Block, List<CompletableFuture<?>>> reads = new HashMap<>();
    private final List<CompletableFuture<Outcome.Space>> space = new ArrayList<>();
    private int started;

    private Trial(Rig rig, Store store, Workload workload) {
        this.rig = rig;
        this.store = store;
        this.workload = workload;
        dataBytes = workload.dataBytes();
        emptyBytes = usedBytes();
    }

    /** Blocking. */
    static Outcome run(Rig rig, Contender contender, Workload workload, int clients) throws IOException {
        Store store = rig.await(contender.create(List.copyOf(rig.disks()), rig.env()));
        return new Trial(rig, store, workload).run(clients);
    }

    private Outcome run(int clients) {
        await(() -> store.load(workload, contents));
        rig.skip(COOLING);
        rig.dropCaches();

        Traffic before = rig.traffic();
        double replaySeconds = secondsOf(() -> Futures.forEach(workload.requests(), clients, this::start));
        space.add(rig.env().onLoop(this::measureSpace));
        await(store::rest);
        Traffic traffic = rig.traffic().since(before);

        double recoverySeconds = recover();

        before = rig.traffic();
        double mergeSeconds = secondsOf(store::merge);
        traffic = traffic.plus(rig.traffic().since(before));
        await(store::rest);
        double mergedSpace = await(this::measureSpace).withLogs();

        await(() -> Futures.forEach(workload.rows(), clients, this::perform));
        await(store::stop);
        List<Outcome.Space> samples = rig.await(Futures.collect(space));
        return new Outcome(
                workload.requestedBytes(), replaySeconds, mergeSeconds, traffic, recoverySeconds, samples, mergedSpace);
    }

    /** A request waits for the earlier ones on its blocks, unless both are reads. */
    private CompletableFuture<?> start(Workload.Request request) {
        if (started++ % Math.ceilDiv(workload.requests().size(), SPACE_SAMPLES) == 0) {
            space.add(measureSpace());
        }
        CompletableFuture<Done> done = new CompletableFuture<>();
        List<CompletableFuture<?>> earlier = new ArrayList<>();
        for (Contents.Block block : Contents.Block.of(request)) {
            earlier.add(writes.getOrDefault(block, Futures.done()));
            List<CompletableFuture<?>> readers = reads.computeIfAbsent(block, _ -> new ArrayList<>());
            if (request.write()) {
                earlier.addAll(readers);
                readers.clear();
                writes.put(block, done);
            } else {
                readers.add(done);
            }
        }
        Futures.forward(Futures.all(earlier).thenCompose(_ -> perform(request)), done);
        return done;
    }

    private CompletableFuture<Done> perform(Workload.Request request) {
        if (request.write()) {
            return store.writeDurably(request.file(), request.offset(), contents.change(request));
        }
        return store.read(request.file(), request.offset(), request.length()).thenApply(bytes -> {
            contents.verify(request, bytes);
            return Done.DONE;
        });
    }

    /** Every scheme loses the chunks of the same bytes, which are drawn evenly from all data. */
    private double recover() {
        RandomGenerator random = new SplittableRandom(1);
        List<Workload.Request> rows = workload.rows();
        List<Runnable> checks = new ArrayList<>();
        double seconds = 0;
        for (Failure failure : FAILURES) {
            for (int i = 0; i < failure.samples(); i++) {
                Workload.Request at = byteOf(rows, random.nextLong(dataBytes));
                List<byte[]> decoded = new ArrayList<>();
                rig.dropCaches();
                seconds += failure.share()
                        / failure.samples()
                        * secondsOf(() -> store.chunks(at.file(), at.offset(), failure.chunks(), true)
                                .thenApply(decoded::addAll));
                checks.add(() -> {
                    List<byte[]> stored = await(() -> store.chunks(at.file(), at.offset(), failure.chunks(), false));
                    if (!Arrays.deepEquals(decoded.toArray(), stored.toArray())) {
                        throw new IllegalStateException("Wrong bytes were recovered for " + at + ".");
                    }
                });
            }
        }
        checks.forEach(Runnable::run);
        return seconds;
    }

    private static Workload.Request byteOf(List<Workload.Request> rows, long index) {
        long left = index;
        for (Workload.Request row : rows) {
            if (left < row.length()) {
                return new Workload.Request(row.file(), false, row.offset() + left, 1);
            }
            left -= row.length();
        }
        throw new IllegalArgumentException("The data has no byte " + index + ".");
    }

    private CompletableFuture<Outcome.Space> measureSpace() {
        double grownBytes = (double) (usedBytes() - emptyBytes);
        return store.loggedBytes()
                .thenApply(logged -> new Outcome.Space(grownBytes / dataBytes, (grownBytes + logged) / dataBytes));
    }

    private long usedBytes() {
        return rig.disks().stream().mapToLong(CountingDisk::usedBytes).sum();
    }

    private <T> double secondsOf(Supplier<CompletableFuture<T>> action) {
        long startNanos = rig.env().clock().monotonicNanos();
        await(action);
        return (rig.env().clock().monotonicNanos() - startNanos) / 1e9;
    }

    private <T> T await(Supplier<CompletableFuture<T>> action) {
        return rig.await(rig.env().onLoop(action));
    }
}
