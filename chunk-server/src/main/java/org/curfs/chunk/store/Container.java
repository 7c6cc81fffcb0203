package org.curfs.chunk.store;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.curfs.common.Invariant;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskFullException;
import org.curfs.protocol.StripeId;
import org.jspecify.annotations.Nullable;

/**
 * One large file with this disk's chunks of 256 stripes whose ids follow each other. Chunks are appended end to end, so
 * a stream of them is one long write, and one sync serves all. The space of a deleted chunk is punched out, and is
 * never used for another.
 *
 * <p>The file begins with three copies of its {@link ContainerIndex}. The copy that was last synced is left alone, so a
 * power cut leaves one whole. So is a copy that is being synced, and changes meanwhile go to the third. Any thread may
 * look chunks up; only one may change the container. Every method blocks.
 */
final class Container {
    static final String DIRECTORY = ChunkStore.TOP + "/containers";

    /** Writes the bytes of a chunk that is being appended. */
    interface Writer {
        void write(ChunkBytes bytes) throws IOException;
    }

    /** A sync of the chunks so far, which does not keep further chunks from being appended. */
    final class Sync {
        private final int copy = newestCopy;

        /** Any thread may call it. */
        void run() throws IOException {
            files.syncAside(name);
        }

        /** Call it after {@link #run}, on the thread that changes. */
        void finish() {
            if (equals(running)) {
                keptCopy = copy;
                running = null;
            }
        }
    }

    private final Disk disk;
    private final StoreFiles files;
    private final long firstStripe;
    private final String name;

    /** Null until it is loaded. The fields below are set with it, and after that belong to the thread that changes. */
    private volatile @Nullable ContainerIndex loaded;

    /** The newest copy of the index that is durable. */
    private int keptCopy;

    private int newestCopy;

    /** Null if there is none, or if a later sync has overtaken it. */
    private @Nullable Sync running;

    /** Whether the file has chunks of which no index tells. They are left in place for as long as the file is. */
    private boolean lostItsIndex;

    /** Whether a copy of the index was damaged when it was loaded. That may have been the newest. */
    private boolean hadDamagedCopy;

    /** Whether the newest index was loaded from the only copy that has it, as a crash leaves it. */
    private boolean lacksSecondCopy;

    /**
     * Whether the file has been synced since it was loaded. A process that was killed may have left it in the page
     * cache.
     */
    private boolean everSynced;

    private boolean nameIsDurable;

    /** Whether a full drive has refused the last write of the index. */
    private boolean indexIsUnwritten;

    /** The deleted chunks whose space has been punched out since the load. */
    private final BitSet punched = new BitSet();

    private boolean holesAreUnsynced;

    Container(Disk disk, StoreFiles files, long firstStripe) {
        this.disk = disk;
        this.files = files;
        this.firstStripe = firstStripe;
        name = DIRECTORY + "/" + HexFormat.of().toHexDigits(firstStripe);
    }

    static long firstStripeOf(StripeId stripe) {
        return stripe.value() & -ContainerIndex.SLOTS;
    }

    @Nullable
    ChunkBytes find(StripeId stripe) throws IOException {
        Place place = index().find(slotOf(stripe));
        return place == null ? null : new ChunkBytes(files, name, place);
    }

    List<StripeId> stripes() throws IOException {
        ContainerIndex index = index();
        return IntStream.range(0, ContainerIndex.SLOTS)
                .filter(slot -> index.find(slot) != null)
                .mapToObj(slot -> new StripeId(firstStripe + slot))
                .toList();
    }

    static List<StripeId> allStripesFrom(long firstStripe) {
        return LongStream.range(firstStripe, firstStripe + ContainerIndex.SLOTS)
                .mapToObj(StripeId::new)
                .toList();
    }

    /** The stripes with no chunk here, if a damaged copy of the index may have named one. */
    List<StripeId> perhapsLost() throws IOException {
        ContainerIndex index = index();
        return hadDamagedCopy
                ? allStripesFrom(firstStripe).stream()
                        .filter(stripe -> index.find(slotOf(stripe)) == null)
                        .toList()
                : List.of();
    }

    /**
     * Appends a chunk of a stripe that has none here. It then survives the death of the process, and after
     * {@link #sync} a power cut too. A full drive refuses it, and keeps none of it.
     */
    void append(StripeId stripe, int blocks, Writer writer) throws IOException {
        ContainerIndex index = prepareToAppend();
        int slot = slotOf(stripe);
        Invariant.check(index.find(slot) == null, "a container has one chunk of stripe {}", stripe);
        if (index.findDeleted(slot) != null) {
            releaseDeleted(index);
        }
        Place place = new Place(index.end(), blocks, 0, 0);
        try {
            writer.write(new ChunkBytes(files, name, place));
        } catch (DiskFullException e) {
            cutAtEnd(index);
            throw e;
        }
        index.set(slot, place);
        writeIndex(index);
    }

    /**
     * Gives a chunk room for so many blocks in all, if it lacks a tail. {@link #sync} must follow before the tail is
     * written, whether or not it is new.
     */
    ChunkBytes extend(StripeId stripe, int blocks) throws IOException {
        ContainerIndex index = prepareToAppend();
        Place place = index.find(slotOf(stripe));
        if (place == null) {
            throw new NoSuchFileException(name);
        }
        if (place.tailBlocks() == 0 && blocks > place.headBlocks()) {
            place = new Place(place.head(), place.headBlocks(), index.end(), blocks - place.headBlocks());
            // Some file systems punch nothing out beyond a file's size, although they allocate there.
            long size = place.inFile(place.bytes());
            files.change(name, file -> file.truncate(size));
            index.set(slotOf(stripe), place);
            indexIsUnwritten = true;
        }
        if (indexIsUnwritten) {
            writeIndex(index);
        }
        return new ChunkBytes(files, name, place);
    }

    /**
     * Hides a chunk from those who look it up from now on, and answers whether there was one. {@link #free} must
     * follow.
     */
    boolean hide(StripeId stripe) throws IOException {
        ContainerIndex index = indexEvenIfUnreadable();
        boolean present = index.find(slotOf(stripe)) != null;
        if (present) {
            index.markDeleted(slotOf(stripe));
        }
        return present;
    }

    /** Gives back the space of the hidden chunks, which nobody may be reading any more. Not durable. */
    void free() throws IOException {
        ContainerIndex index = index();
        try {
            if (stripes().isEmpty()) {
                deleteFile();
            } else if (files.exists(name)) {
                punchDeleted(index);
                writeIndex(index);
            }
        } catch (DiskFullException _) {
            // Even this can take space. The chunks then come back as garbage, and are deleted again.
        }
    }

    /** Makes the index and every chunk that it names durable. */
    void sync() throws IOException {
        if (hasUnsyncedIndex() || !everSynced) {
            syncFile();
        }
    }

    /** An earlier one must have been run, or given up. */
    Sync beginSync() {
        running = new Sync();
        return running;
    }

    private void syncFile() throws IOException {
        files.sync(name);
        holesAreUnsynced = false;
        keptCopy = newestCopy;
        running = null;
        everSynced = true;
    }

    /** Whether the index has changed since the last {@link #sync}, so that this object must not be forgotten. */
    boolean hasUnsyncedIndex() {
        return newestCopy != keptCopy;
    }

    /** Whether a crash has left a deletion unfinished, bytes beyond the last chunk, a file with no chunk, or one copy of the index. */
    boolean needsTidying() throws IOException {
        ContainerIndex index = index();
        return !lostItsIndex
                && (lacksSecondCopy
                        || stripes().isEmpty()
                        || files.size(name) > (long) index.end() * Blocks.BYTES
                        || IntStream.range(0, ContainerIndex.SLOTS).anyMatch(slot -> index.findDeleted(slot) != null));
    }

    /**
     * Finishes deletions, and brings a second copy of the index up to date, so that the loss of one copy loses no
     * chunk. That last write is not synced.
     */
    void tidy() throws IOException {
        ContainerIndex index = index();
        if (!files.exists(name)) {
            return;
        }
        if (stripes().isEmpty() && !lostItsIndex) {
            deleteFile();
            return;
        }
        sync();
        try {
            cutAtEnd(index);
            releaseDeleted(index);
            writeIndex(index);
            lacksSecondCopy = false;
        } catch (DiskFullException _) {
            // A drive that copies on write has no room for this now, and nothing depends on it.
        }
    }

    /** Whether all copies of the index on the drive are sound. They are otherwise read only once. */
    boolean hasSoundCopies() {
        try {
            return readCopy(0).isPresent()
                    && readCopy(1).isPresent()
                    && readCopy(2).isPresent();
        } catch (IOException _) {
            return false;
        }
    }

    /** Writes all copies of the index from memory. */
    void rewriteCopies() throws IOException {
        for (int copy = 0; copy < ContainerIndex.COPIES && !stripes().isEmpty(); copy++) {
            writeIndex(index());
            sync();
        }
    }

    private ContainerIndex prepareToAppend() throws IOException {
        ContainerIndex index = indexEvenIfUnreadable();
        if (!files.exists(name)) {
            return create();
        }
        if (!nameIsDurable) {
            cutAtEnd(index);
            syncName();
        }
        return index;
    }

    /** The empty index is durable before any chunk is written, so a file with chunks and no index is a damaged one. */
    private ContainerIndex create() throws IOException {
        ContainerIndex index = ContainerIndex.empty(firstStripe, 0);
        disk.createDirectory(DIRECTORY);
        try (DiskFile file = disk.create(name)) {
            for (int copy = 0; copy < ContainerIndex.COPIES; copy++) {
                file.write((long) copy * Blocks.BYTES, index.encodeNextRevision(), 0, Blocks.BYTES);
            }
            file.sync();
        } catch (DiskFullException e) {
            files.delete(name);
            throw e;
        }
        syncName();
        startWith(index, ContainerIndex.COPIES - 1);
        everSynced = true;
        return index;
    }

    private void syncName() throws IOException {
        disk.syncDirectory(DIRECTORY);
        disk.syncDirectory(ChunkStore.TOP);
        nameIsDurable = true;
    }

    private void deleteFile() throws IOException {
        files.delete(name);
        startWith(ContainerIndex.empty(firstStripe, 0), 0);
        nameIsDurable = false;
    }

    /** Drops what was written beyond the last chunk, before a crash or a full drive kept it out of the index. */
    private void cutAtEnd(ContainerIndex index) throws IOException {
        long endBytes = (long) index.end() * Blocks.BYTES;
        if (files.size(name) > endBytes) {
            files.change(name, file -> file.truncate(endBytes));
        }
    }

    private void punchDeleted(ContainerIndex index) throws IOException {
        for (int slot = 0; slot < ContainerIndex.SLOTS; slot++) {
            Place place = index.findDeleted(slot);
            if (place != null && !punched.get(slot)) {
                new ChunkBytes(files, name, place).discardFrom(0);
                punched.set(slot);
                holesAreUnsynced = true;
            }
        }
    }

    /** The index forgets a deleted chunk only once its hole is durable. Otherwise a power cut could leak the space. */
    private void releaseDeleted(ContainerIndex index) throws IOException {
        punchDeleted(index);
        if (holesAreUnsynced) {
            syncFile();
        }
        index.forgetDeleted();
        punched.clear();
    }

    private void writeIndex(ContainerIndex index) throws IOException {
        if (!everSynced) {
            sync();
        }
        byte[] block = index.encodeNextRevision();
        indexIsUnwritten = true;
        int copy = freeCopy();
        files.change(name, file -> file.write((long) copy * Blocks.BYTES, block, 0, block.length));
        indexIsUnwritten = false;
        newestCopy = copy;
    }

    /** The newest copy if it may be overwritten, and otherwise the next that may. */
    private int freeCopy() {
        int copy = newestCopy;
        while (copy == keptCopy || (running != null && copy == running.copy)) {
            copy = (copy + 1) % ContainerIndex.COPIES;
        }
        return copy;
    }

    /** An index that the drive cannot read must not keep the chunks from being rebuilt. */
    private ContainerIndex indexEvenIfUnreadable() throws IOException {
        try {
            return index();
        } catch (IOException _) {
            synchronized (this) {
                ContainerIndex index = loaded;
                return index != null ? index : startWithoutIndex();
            }
        }
    }

    private ContainerIndex index() throws IOException {
        ContainerIndex index = loaded;
        return index != null ? index : load();
    }

    private synchronized ContainerIndex load() throws IOException {
        ContainerIndex known = loaded;
        if (known != null) {
            return known;
        }
        Map<Integer, ContainerIndex> sound = new TreeMap<>();
        IOException unreadable = null;
        for (int copy = 0; copy < ContainerIndex.COPIES; copy++) {
            try {
                int number = copy;
                readCopy(copy).ifPresent(found -> sound.put(number, found));
            } catch (NoSuchFileException _) {
                return startWith(ContainerIndex.empty(firstStripe, 0), 0);
            } catch (IOException e) {
                unreadable = e;
            }
        }
        if (sound.isEmpty()) {
            if (unreadable != null) {
                throw unreadable;
            }
            return startWithoutIndex();
        }
        Map.Entry<Integer, ContainerIndex> newest = Collections.max(
                sound.entrySet(), Map.Entry.comparingByValue(Comparator.comparingLong(ContainerIndex::revision)));
        hadDamagedCopy = sound.size() < ContainerIndex.COPIES;
        lacksSecondCopy =
                sound.values().stream().filter(newest.getValue()::agreesWith).count() < 2;
        return startWith(newest.getValue(), newest.getKey());
    }

    private ContainerIndex startWithoutIndex() throws IOException {
        hadDamagedCopy = true;
        int blocks = Math.toIntExact(Math.ceilDiv(files.size(name), Blocks.BYTES));
        ContainerIndex index = startWith(ContainerIndex.empty(firstStripe, blocks), 0);
        lostItsIndex = blocks > ContainerIndex.COPIES;
        return index;
    }

    private ContainerIndex startWith(ContainerIndex index, int copy) {
        keptCopy = copy;
        lostItsIndex = false;
        everSynced = false;
        newestCopy = copy;
        running = null;
        punched.clear();
        loaded = index;
        return index;
    }

    private Optional<ContainerIndex> readCopy(int copy) throws IOException {
        byte[] block = new byte[Blocks.BYTES];
        try {
            files.read(name, file -> file.read((long) copy * Blocks.BYTES, block, 0, block.length));
        } catch (EOFException _) {
            return Optional.empty();
        }
        return ContainerIndex.decode(block, firstStripe);
    }

    private static int slotOf(StripeId stripe) {
        return (int) (stripe.value() & (ContainerIndex.SLOTS - 1));
    }
}
