package org.curfs.chunk.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.jspecify.annotations.Nullable;

/**
 * Creates, finds, changes and deletes the chunks of one disk. New chunks go into {@link Container}s. It keeps the
 * headers that were used last in memory, so that a read takes one seek. All calls block. Any thread may read; only one
 * may change.
 */
@Internal
public final class ChunkStore {
    static final String TOP = "chunks";

    /** A header in memory takes about this much, and the headers get a quarter of the disk's share. */
    private static final int HEADER_BYTES = 4600;

    private static final int MOST_HEADERS = 4096;

    /** An action on a chunk, which stays in memory while the action runs. */
    public interface Use<T> {
        T apply(ChunkFile chunk) throws IOException;
    }

    /** Some of the disk's chunks, which can be listed in one step. */
    public interface Group {
        List<StripeId> stripes() throws IOException;

        /** The stripes whose chunks may have been here, and have gone with a damaged index. */
        default List<StripeId> perhapsLost() {
            return List.of();
        }

        /** Gives back the space that a crash has left taken. Only the thread that changes may call it. */
        void tidy() throws IOException;
    }

    /** A sync of the chunks that were put before it began. */
    record Sync(List<Container.Sync> containers) {
        /** Any thread may call it. */
        void run() throws IOException {
            for (Container.Sync container : containers) {
                container.run();
            }
        }

        /** Call it after {@link #run}, on the thread that changes. */
        void finish() {
            containers.forEach(Container.Sync::finish);
        }
    }

    /** A chunk in the cache. Its header is read when it is first used. */
    private final class Handle {
        private final StripeId stripe;
        private @Nullable ChunkFile chunk;

        Handle(StripeId stripe) {
            this.stripe = stripe;
        }

        synchronized ChunkFile chunk() throws IOException {
            runDueCheck();
            if (chunk == null) {
                chunk = load(stripe);
            }
            return chunk;
        }

        /** Spares the first use a read of the header that was just written. */
        synchronized void stored(ChunkFile fresh) {
            chunk = chunk == null ? fresh : chunk;
        }

        /** Waits for those who are reading the chunk. */
        synchronized void markDeleted() {
            if (chunk != null) {
                chunk.markDeleted();
            }
        }
    }

    private final MeteredDisk disk;
    private final RedoFile redo;
    private final StoreFiles files;
    private final Containers containers;
    private final SingleChunkFiles singles;
    private final PinningCache<StripeId, Handle> handles;
    private final AtomicReference<DiskQueue.@Nullable Task> dueCheck = new AtomicReference<>();

    private final Object checkLock = new Object();
    private final AtomicLong changeCount = new AtomicLong();

    private ChunkStore(MeteredDisk disk) throws IOException {
        this.disk = disk;
        redo = RedoFile.open(disk);
        files = new StoreFiles(disk);
        containers = new Containers(disk, files);
        singles = new SingleChunkFiles(disk, files);
        handles = new PinningCache<>(
                () -> Math.clamp(
                        disk.budget().memoryBytes() / 4 / HEADER_BYTES,
                        1,
                        Math.min(MOST_HEADERS, 16 * disk.budget().openChunks())),
                Handle::new,
                _ -> {});
    }

    /** Durable once the top directory is synced. */
    public static void format(Disk disk) throws IOException {
        disk.createDirectory(TOP);
        RedoFile.format(disk);
    }

    /** Finishes the changes that a crash interrupted. */
    public static ChunkStore open(MeteredDisk disk, RedoFile.Payloads journal) throws IOException {
        ChunkStore store = new ChunkStore(disk);
        for (ChunkChange change : store.redo.read(journal)) {
            store.repeat(change);
        }
        store.files.syncAll();
        return store;
    }

    private void repeat(ChunkChange change) throws IOException {
        ChunkHeader next = change.header();
        ChunkBytes bytes = locate(next.stripe);
        // Otherwise the stripe was deleted after the change.
        if (bytes != null) {
            ChunkHeader found = ChunkFile.readHeader(bytes).orElse(next);
            if (found.born.equals(next.born) && found.revision <= next.revision) {
                ChunkFile chunk = new ChunkFile(bytes, found, disk);
                extendFor(change, chunk);
                containers.sync();
                chunk.apply(change);
            }
        }
    }

    /** Fails with {@link Fault#CORRUPT} if the chunk or its block map is missing: absent is not zero (rule 12). */
    public <T> T with(StripeId stripe, Use<T> use) throws IOException {
        try (var pin = handles.pin(stripe)) {
            ChunkFile chunk;
            try {
                chunk = pin.value().chunk();
            } catch (IOException | PoolException e) {
                disk.reporter.damaged(stripe, e instanceof IOException);
                throw e;
            }
            return use.apply(chunk);
        }
    }

    /** A chunk's header, if there is one. Unlike {@link #with}, it does not report a missing chunk as damage. */
    public Optional<ChunkHeader> header(StripeId stripe) throws IOException {
        try (var pin = handles.pin(stripe)) {
            return Optional.of(pin.value().chunk().header());
        } catch (PoolException _) {
            return Optional.empty();
        }
    }

    /** Whether using a chunk is unlikely to begin with reading its header. Does not block. */
    public boolean isCached(StripeId stripe) {
        return handles.contains(stripe);
    }

    /** Has the drive fetch a chunk's header and some of its blocks together, without waiting for either. */
    public void prefetch(StripeId stripe, Code code, int chunkBlocks, Blocks.Run run) throws IOException {
        ChunkBytes bytes = locate(stripe);
        if (bytes != null) {
            int room = ChunkHeader.roomBytes(code, chunkBlocks);
            long start = room + (long) run.first() * Blocks.BYTES;
            if (run.first() == 0) {
                // One request is quicker than two, since the drive has the header on its way.
                bytes.prefetch(0, Math.clamp(bytes.place().bytes(), 0, room + run.count() * Blocks.BYTES));
                return;
            }
            if (!isCached(stripe)) {
                bytes.prefetch(0, room);
            }
            bytes.prefetch(start, Math.clamp(bytes.place().bytes() - start, 0, run.count() * Blocks.BYTES));
        }
    }

    /** Takes a chunk's header and blocks out of the page cache. */
    public void uncache(StripeId stripe, Code code, int chunkBlocks) throws IOException {
        ChunkBytes bytes = locate(stripe);
        if (bytes != null) {
            bytes.uncache(ChunkHeader.roomBytes(code, chunkBlocks) + (long) chunkBlocks * Blocks.BYTES);
        }
    }

    /**
     * Stores a whole chunk, in place of any that is there. The header gets its block map from the bytes. The chunk then
     * survives the death of the process, and after a {@link Sync} a power cut too.
     */
    public void put(ChunkHeader header, byte[] bytes) throws IOException {
        int blocks = bytes.length / Blocks.BYTES;
        for (int block = 0; block < blocks; block++) {
            header.record(block, bytes, block * Blocks.BYTES);
        }
        delete(List.of(header.stripe));
        // An empty chunk is about to be filled by updates. Any other takes only the room that it needs now.
        int length = header.stored.isEmpty() ? header.blocks : header.stored.length();
        containers
                .toChange(Container.firstStripeOf(header.stripe))
                .append(header.stripe, header.roomBytes() / Blocks.BYTES + length, into -> write(header, bytes, into));
        try (var pin = handles.pin(header.stripe)) {
            pin.value().stored(new ChunkFile(Objects.requireNonNull(locate(header.stripe)), header, disk));
        }
    }

    private static void write(ChunkHeader header, byte[] bytes, ChunkBytes into) throws IOException {
        // Before a first block, the header's whole room is written, which leaves no gap on the platter.
        byte[] encoded = header.stored.get(0) ? Arrays.copyOf(header.encode(), header.roomBytes()) : header.encode();
        into.writeUncached(0, encoded, 0, encoded.length);
        for (Blocks.Run run : Blocks.runs(header.stored)) {
            into.writeUncached(
                    header.positionOf(run.first()), bytes, run.first() * Blocks.BYTES, run.count() * Blocks.BYTES);
        }
    }

    /** The last one must have been run, or given up. */
    Sync beginSync() {
        return new Sync(containers.beginSync());
    }

    /** Makes a chunk durable that an earlier process may have put and not synced. */
    public void syncChunk(StripeId stripe) throws IOException {
        if (containers.find(stripe) != null) {
            changeCount.incrementAndGet();
            containers.toChange(Container.firstStripeOf(stripe)).sync();
        }
    }

    public void putDurably(ChunkHeader header, byte[] bytes) throws IOException {
        put(header, bytes);
        containers.sync();
    }

    /** Makes all the changes, or after a crash all or none. A full disk refuses them and changes nothing. */
    void changeDurably(List<ChunkChange> changes) throws IOException {
        changeCount.incrementAndGet();
        List<PinningCache<StripeId, Handle>.Pin> pins = new ArrayList<>();
        try {
            List<ChunkFile> chunks = new ArrayList<>();
            boolean extended = false;
            for (ChunkChange change : changes) {
                pins.add(handles.pin(change.header().stripe));
                chunks.add(pins.getLast().value().chunk());
                extended |= extendFor(change, chunks.getLast());
                chunks.getLast().makeRoom(change);
            }
            if (extended) {
                containers.sync();
            }
            redo.writeDurably(changes);
            applyDurably(changes, chunks);
        } finally {
            for (var pin : pins) {
                pin.close();
            }
        }
    }

    /**
     * Gives a chunk the tail that a change needs, and answers whether it needs one. The containers must be synced next.
     */
    private boolean extendFor(ChunkChange change, ChunkFile chunk) throws IOException {
        ChunkHeader next = change.header();
        if (change.endBytes() <= chunk.place().headBytes()) {
            return false;
        }
        Container container = containers.toChange(Container.firstStripeOf(next.stripe));
        chunk.useBytes(container.extend(next.stripe, next.mostBytes() / Blocks.BYTES));
        if (!container.hasUnsyncedIndex()) {
            // A process that was killed may have added the tail.
            container.sync();
        }
        return true;
    }

    private void applyDurably(List<ChunkChange> changes, List<ChunkFile> chunks) throws IOException {
        try {
            for (int i = 0; i < changes.size(); i++) {
                chunks.get(i).apply(changes.get(i));
            }
            files.syncAll();
        } catch (IOException e) {
            // The change is half made, and only a replay of the redo file can finish it.
            disk.fail(e);
            throw e;
        }
    }

    /** Not durable: a chunk that comes back is garbage, and is found at the next start. */
    public void delete(List<StripeId> stripes) throws IOException {
        changeCount.incrementAndGet();
        Map<Long, List<StripeId>> byContainer = stripes.stream()
                .collect(Collectors.groupingBy(Container::firstStripeOf, TreeMap::new, Collectors.toList()));
        for (Map.Entry<Long, List<StripeId>> group : byContainer.entrySet()) {
            Container container = containers.toChange(group.getKey());
            boolean hidden = false;
            for (StripeId stripe : group.getValue()) {
                hidden |= container.hide(stripe);
                singles.delete(stripe);
                handles.remove(stripe).ifPresent(Handle::markDeleted);
            }
            if (hidden) {
                container.free();
            }
        }
    }

    /**
     * False if a copy of a container's index is damaged. So that a scrub reads each once, only its first chunk can
     * tell.
     */
    public boolean hasSoundIndex(StripeId stripe) throws IOException {
        return containers.look(
                Container.firstStripeOf(stripe),
                found -> found.stripes().indexOf(stripe) != 0 || found.hasSoundCopies());
    }

    public void rewriteIndex(StripeId stripe) throws IOException {
        changeCount.incrementAndGet();
        containers.toChange(Container.firstStripeOf(stripe)).rewriteCopies();
    }

    /** All the disk's chunks. A stripe may be in two groups. */
    public List<Group> groups() throws IOException {
        List<Group> groups = new ArrayList<>();
        singles.directories().forEach(directory -> groups.add(groupOf(directory)));
        containers.list().forEach(firstStripe -> groups.add(groupOf(firstStripe)));
        return groups;
    }

    private Group groupOf(String directory) {
        return new Group() {
            @Override
            public List<StripeId> stripes() throws IOException {
                return singles.stripesIn(directory);
            }

            // A crash can bring back a file whose chunk has been replaced by one in a container.
            @Override
            public void tidy() throws IOException {
                for (StripeId stripe : stripes()) {
                    if (containers.find(stripe) != null) {
                        singles.delete(stripe);
                    }
                }
            }
        };
    }

    private Group groupOf(long firstStripe) {
        return new Group() {
            @Override
            public List<StripeId> stripes() throws IOException {
                return containers.look(firstStripe, Container::stripes);
            }

            @Override
            public List<StripeId> perhapsLost() {
                try {
                    return containers.look(firstStripe, Container::perhapsLost);
                } catch (IOException _) {
                    return Container.allStripesFrom(firstStripe);
                }
            }

            @Override
            public void tidy() throws IOException {
                if (containers.look(firstStripe, Container::needsTidying)) {
                    changeCount.incrementAndGet();
                    containers.toChange(firstStripe).tidy();
                }
            }
        };
    }

    /** Runs a check once, before a chunk is next used. It replaces one that is still due. */
    public void beforeNextOpen(DiskQueue.Task check) {
        dueCheck.set(check);
    }

    /** Other threads wait for its result too. */
    private void runDueCheck() throws IOException {
        synchronized (checkLock) {
            DiskQueue.Task check = dueCheck.getAndSet(null);
            if (check != null) {
                check.run();
            }
        }
    }

    long redoBytes() throws IOException {
        return redo.bytes();
    }

    /** Between changes, every chunk is synced, so the redo file has nothing to finish. */
    void clearRedo() throws IOException {
        redo.clear();
    }

    /** A number that rises with every change that leaves work for {@link #tidy}. Does not block. */
    public long changes() {
        return changeCount.get();
    }

    /** Does what was put off while the disk was busy. After this the store writes nothing until it is next changed. */
    public void tidy() throws IOException {
        clearRedo();
        containers.tidy();
        files.syncAll();
    }

    public void close() throws IOException {
        tidy();
        files.close();
        redo.close();
    }

    /** A chunk in a container is the newer one, if a crash has brought a file of the first release back. */
    private @Nullable ChunkBytes locate(StripeId stripe) throws IOException {
        ChunkBytes contained = containers.find(stripe);
        return contained != null ? contained : singles.find(stripe);
    }

    private ChunkFile load(StripeId stripe) throws IOException {
        ChunkBytes bytes = locate(stripe);
        if (bytes == null) {
            throw Fault.CORRUPT.because(disk.path() + " has no chunk of stripe " + stripe + ".");
        }
        try {
            ChunkHeader header = ChunkFile.readHeader(bytes)
                    .filter(found -> found.stripe.equals(stripe))
                    .orElseThrow(() -> Fault.CORRUPT.because(
                            "The chunk of stripe " + stripe + " on " + disk.path() + " has a damaged header."));
            return new ChunkFile(bytes, header, disk);
        } catch (IOException | PoolException e) {
            disk.checksumErrors.incrementAndGet();
            throw e;
        }
    }
}
