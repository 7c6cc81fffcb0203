package org.curfs.bench.update;

import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.curfs.bench.update.workload.Contents;
import org.curfs.bench.update.workload.Workload;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.Disk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.StripeRequest;

/** The shipped scheme: a whole pool with its meta server and labels, used through its volume. */
final class PoolStore implements Store {
    private static final int REGION_BYTES = Workload.GEOMETRY.regionBytes();
    private static final NewInode REGULAR_FILE = new NewInode(0100644, 0, 1000, 1000, 0, null);

    /** Shorter than the rest after which a lane merges. */
    private static final Duration REST = Duration.ofSeconds(5);

    private static final int MAX_DECODES = 5;

    private final LocalPool pool;
    private final Environment env;
    private final int disks;
    private final List<InodeId> inodes = new ArrayList<>();

    private PoolStore(LocalPool pool, Environment env, int disks) {
        this.pool = pool;
        this.env = env;
        this.disks = disks;
    }

    /** Blocking. */
    static CompletableFuture<Store> create(List<Disk> disks, Environment env) throws IOException {
        LocalPool.format(disks, Workload.CODE, env.random());
        return LocalPool.start(env, disks, false).thenApply(pool -> new PoolStore(pool, env, disks.size()));
    }

    @Override
    public CompletableFuture<Done> load(Workload workload, Contents contents) {
        Map<List<Long>, List<Workload.Request>> regions = workload.rows().stream()
                .collect(Collectors.groupingBy(
                        row -> List.of((long) row.file(), row.offset() / REGION_BYTES),
                        LinkedHashMap::new,
                        Collectors.toList()));
        return Futures.forEach(
                        workload.files(),
                        1,
                        file -> pool.volume()
                                .create(InodeId.ROOT, Name.of(file.name()), REGULAR_FILE)
                                .thenAccept(made -> inodes.add(made.inode())))
                .thenCompose(_ -> Futures.forEach(regions.values(), 1, rows -> loadRegion(rows, contents)))
                .thenCompose(_ -> merge());
    }

    private CompletableFuture<Done> loadRegion(List<Workload.Request> rows, Contents contents) {
        InodeId inode = inodes.get(rows.getFirst().file());
        return Futures.forEach(rows, 1, row -> pool.volume().write(inode, row.offset(), contents.expected(row)))
                .thenCompose(_ -> pool.volume().flush(inode));
    }

    @Override
    public CompletableFuture<byte[]> read(int file, long offset, int length) {
        return pool.volume().read(inodes.get(file), offset, length);
    }

    @Override
    public CompletableFuture<Done> writeDurably(int file, long offset, byte[] bytes) {
        InodeId inode = inodes.get(file);
        return pool.volume()
                .write(inode, offset, bytes)
                .thenCompose(_ -> pool.volume().sync(inode));
    }

    @Override
    public CompletableFuture<Done> rest() {
        return env.clock().sleep(REST);
    }

    @Override
    public CompletableFuture<List<byte[]>> chunks(int file, long offset, int count, boolean lost) {
        return pool.ask(new FileRequest.GetRegions(inodes.get(file), offset / REGION_BYTES, 1))
                .thenCompose(regions -> {
                    Home home = Objects.requireNonNull(regions.getFirst().home());
                    int shift = home instanceof Home.Slot slot ? slot.firstBlock() * BLOCK_BYTES : 0;
                    List<Integer> lanes = Store.lanes(shift + (int) (offset % REGION_BYTES), count);
                    int gone = lost ? lanes.stream().mapToInt(lane -> 1 << lane).sum() : 0;
                    return pool.ask(new StripeRequest.GetStripe(home.stripe()))
                            .thenCompose(layout -> Futures.collect(lanes.stream()
                                    .map(lane -> readLane(layout.without(gone), lane, 1))
                                    .toList()));
                });
    }

    /** What a client does: it asks the first member that is in sync, and again if that one was merging. */
    private CompletableFuture<byte[]> readLane(StripeLayout layout, int lane, int attempt) {
        DiskId first = layout.disks().get(layout.members(lane).getFirst());
        return pool.ask(first, new ChunkRequest.Read(layout, lane, 0, BaselineStore.CHUNK_BYTES))
                .exceptionallyCompose(failure -> Fault.of(failure) == Fault.STALE && attempt < MAX_DECODES
                        ? readLane(layout, lane, attempt + 1)
                        : CompletableFuture.failedFuture(failure));
    }

    @Override
    public CompletableFuture<Long> loggedBytes() {
        return Futures.collect(IntStream.rangeClosed(1, disks)
                        .mapToObj(disk -> pool.ask(new DiskId(disk), new ChunkRequest.GetCounters()))
                        .toList())
                .thenApply(counters -> counters.stream()
                        .mapToLong(DiskCounters::journalUsedBytes)
                        .sum());
    }

    @Override
    public CompletableFuture<Done> merge() {
        return pool.merge(_ -> {});
    }

    @Override
    public CompletableFuture<Done> stop() {
        return pool.stop();
    }
}
