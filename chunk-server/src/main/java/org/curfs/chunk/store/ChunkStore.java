package org.curfs.chunk.store;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskFullException;
import org.curfs.disk.DiskQueue;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.jspecify.annotations.Nullable;

/**
 * Creates, opens, changes and deletes the chunk files of one disk. All calls block. Any thread may read; only one may
 * change.
 */
@Internal
public final class ChunkStore {
    static final int DIRECTORIES = 64;

    private static final String TOP = "chunks";

    /** An action on a chunk file, which stays open while the action runs. */
    public interface Use<T> {
        T apply(ChunkFile chunk) throws IOException;
    }

    private static final class Handle {
        final ChunkFile chunk;
        int users;
        boolean evicted;

        Handle(ChunkFile chunk) {
            this.chunk = chunk;
        }
    }

    private final MeteredDisk disk;
    private final RedoFile redo;
    private final BitSet madeDirectories = new BitSet();
    private final LinkedHashMap<StripeId, Handle> handles = new LinkedHashMap<>(16, 0.75f, true);

    private final AtomicReference<DiskQueue.@Nullable Task> dueCheck = new AtomicReference<>();

    private ChunkStore(MeteredDisk disk, RedoFile redo) {
        this.disk = disk;
        this.redo = redo;
    }

    /** Durable once the top directory is synced. */
    public static void format(Disk disk) throws IOException {
        disk.createDirectory(TOP);
        RedoFile.format(disk);
    }

    /** Finishes the changes that a crash interrupted. */
    public static ChunkStore open(MeteredDisk disk, RedoFile.Payloads journal) throws IOException {
        ChunkStore store = new ChunkStore(disk, RedoFile.open(disk));
        for (ChunkChange change : store.redo.read(journal)) {
            store.repeat(change);
        }
        return store;
    }

    private void repeat(ChunkChange change) throws IOException {
        ChunkHeader next = change.header();
        try (DiskFile file = disk.open(name(next.stripe))) {
            ChunkHeader found = ChunkFile.readHeader(file).orElse(next);
            if (found.born.equals(next.born) && found.revision <= next.revision) {
                new ChunkFile(file, found, disk).apply(change);
                file.sync();
            }
        } catch (NoSuchFileException _) {
            // The stripe was deleted after the change.
        }
    }

    /** Fails with {@link Fault#CORRUPT} if the chunk or its block map is missing: absent is not zero (rule 12). */
    public <T> T with(StripeId stripe, Use<T> use) throws IOException {
        Handle handle;
        try {
            handle = acquire(stripe);
        } catch (IOException | PoolException e) {
            disk.reporter.damaged(stripe, e instanceof IOException);
            throw e;
        }
        try {
            return use.apply(handle.chunk);
        } finally {
            release(handle);
        }
    }

    /** A chunk's header, if there is one. Unlike {@link #with}, it does not report a missing chunk as damage. */
    public Optional<ChunkHeader> header(StripeId stripe) throws IOException {
        try {
            Handle handle = acquire(stripe);
            ChunkHeader header = handle.chunk.header();
            release(handle);
            return Optional.of(header);
        } catch (PoolException _) {
            return Optional.empty();
        }
    }

    /** Stores a whole chunk, in place of any that is there. The header gets its block map from the bytes. */
    public void putDurably(ChunkHeader header, byte[] bytes) throws IOException {
        for (int block = 0; block < bytes.length / Blocks.BYTES; block++) {
            header.record(block, bytes, block * Blocks.BYTES);
        }
        int directory = directoryOf(header.stripe);
        if (!madeDirectories.get(directory)) {
            disk.createDirectory(directoryName(directory));
            disk.syncDirectory(TOP);
            madeDirectories.set(directory);
        }
        try (DiskFile file = disk.create(name(header.stripe))) {
            byte[] encoded = header.encode();
            file.write(0, encoded, 0, encoded.length);
            for (Blocks.Run run : Blocks.runs(header.stored)) {
                file.writeUncached(
                        header.positionOf(run.first()), bytes, run.first() * Blocks.BYTES, run.count() * Blocks.BYTES);
            }
            file.sync();
        } catch (DiskFullException e) {
            disk.delete(name(header.stripe));
            throw e;
        } finally {
            evict(header.stripe);
        }
        disk.syncDirectory(directoryName(directory));
    }

    /** Makes all the changes, or after a crash all or none. A full disk refuses them and changes nothing. */
    void changeDurably(List<ChunkChange> changes) throws IOException {
        List<Handle> held = new ArrayList<>();
        try {
            for (ChunkChange change : changes) {
                held.add(acquire(change.header().stripe));
                held.getLast().chunk.makeRoom(change);
            }
            redo.writeDurably(changes);
            applyDurably(changes, held);
        } finally {
            for (Handle handle : held) {
                release(handle);
            }
        }
    }

    private void applyDurably(List<ChunkChange> changes, List<Handle> held) throws IOException {
        try {
            for (int i = 0; i < changes.size(); i++) {
                held.get(i).chunk.apply(changes.get(i));
                held.get(i).chunk.prepareSync();
            }
            for (Handle handle : held) {
                handle.chunk.sync();
            }
        } catch (IOException e) {
            // The change is half made, and only a replay of the redo file can finish it.
            disk.fail(e);
            throw e;
        }
    }

    /** Not durable: a chunk that comes back is garbage, and is found at the next start. */
    public void delete(StripeId stripe) throws IOException {
        disk.delete(name(stripe));
        evict(stripe);
    }

    public List<Integer> directories() throws IOException {
        return disk.list(TOP).stream()
                .filter(name -> name.matches("[0-9a-f]{2}"))
                .map(HexFormat::fromHexDigits)
                .toList();
    }

    public List<StripeId> list(int directory) throws IOException {
        try {
            return disk.list(directoryName(directory)).stream()
                    .filter(name -> name.matches("[0-9a-f]{16}"))
                    .map(name -> new StripeId(HexFormat.fromHexDigitsToLong(name)))
                    .toList();
        } catch (NoSuchFileException _) {
            return List.of();
        }
    }

    /** Runs a check once, before a chunk's header is next read and believed. It replaces one that is still due. */
    public void beforeNextOpen(DiskQueue.Task check) {
        dueCheck.set(check);
    }

    long redoBytes() throws IOException {
        return redo.bytes();
    }

    /** Between changes, every chunk is synced, so the redo file has nothing to finish. */
    public void clearRedo() throws IOException {
        redo.clear();
    }

    public void close() throws IOException {
        for (StripeId stripe : openStripes()) {
            evict(stripe);
        }
        redo.clear();
        redo.close();
    }

    private synchronized List<StripeId> openStripes() {
        return List.copyOf(handles.keySet());
    }

    private synchronized Handle acquire(StripeId stripe) throws IOException {
        Handle handle = handles.get(stripe);
        if (handle == null) {
            evictIdle(disk.budget().openChunks() - 1);
            handle = new Handle(openFile(stripe));
            handles.put(stripe, handle);
        }
        handle.users++;
        return handle;
    }

    /** Closes the files that were used longest ago, until so many are left or all are in use. */
    private void evictIdle(int most) throws IOException {
        for (Iterator<Handle> oldest = handles.values().iterator(); handles.size() > most && oldest.hasNext(); ) {
            Handle handle = oldest.next();
            if (handle.users == 0) {
                oldest.remove();
                handle.chunk.close();
            }
        }
    }

    private ChunkFile openFile(StripeId stripe) throws IOException {
        DiskQueue.Task check = dueCheck.getAndSet(null);
        if (check != null) {
            check.run();
        }
        DiskFile file;
        try {
            file = disk.open(name(stripe));
        } catch (NoSuchFileException _) {
            throw Fault.CORRUPT.because(disk.path() + " has no chunk of stripe " + stripe + ".");
        }
        try {
            ChunkHeader header = ChunkFile.readHeader(file)
                    .filter(found -> found.stripe.equals(stripe))
                    .orElseThrow(() -> Fault.CORRUPT.because(
                            "The chunk of stripe " + stripe + " on " + disk.path() + " has a damaged header."));
            return new ChunkFile(file, header, disk);
        } catch (IOException | PoolException e) {
            disk.checksumErrors.incrementAndGet();
            file.close();
            throw e;
        }
    }

    private synchronized void release(Handle handle) throws IOException {
        if (--handle.users == 0 && handle.evicted) {
            handle.chunk.close();
        }
    }

    private synchronized void evict(StripeId stripe) throws IOException {
        Handle handle = handles.remove(stripe);
        if (handle != null) {
            handle.evicted = true;
            if (handle.users == 0) {
                handle.chunk.close();
            }
        }
    }

    /** Stripes made one after another share a directory, and so lie near each other. */
    private static int directoryOf(StripeId stripe) {
        return (int) ((stripe.value() >>> 8) + (stripe.value() >>> 32)) & (DIRECTORIES - 1);
    }

    private static String directoryName(int directory) {
        return TOP + "/" + HexFormat.of().toHexDigits((byte) directory);
    }

    private static String name(StripeId stripe) {
        return directoryName(directoryOf(stripe)) + "/" + stripe;
    }
}
