package org.curfs.disk;

import static org.curfs.disk.Framing.RECORD_HEADER_BYTES;
import static org.curfs.disk.Framing.SECTOR_BYTES;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;
import org.curfs.common.Internal;
import org.curfs.common.Invariant;
import org.curfs.disk.BatchBuffer.Batch;
import org.jspecify.annotations.Nullable;

/**
 * A checksummed log with group commit, in one zero-filled file used as a ring and addressed by offsets that only grow.
 *
 * <p>At most one write and one sync are under way; whatever is asked meanwhile goes into the next. Records that need
 * only reach the kernel do not wait for a sync of earlier ones, which takes long on a busy hard disk. Methods belong on
 * the event loop unless they say that they block. After a failed job, every future fails.
 */
public final class RingLog {
    /** The most that a record costs beyond its bytes, which is when it has a batch to itself. */
    public static final int MAX_OVERHEAD_BYTES =
            Framing.BATCH_HEADER_BYTES + RECORD_HEADER_BYTES + Framing.END_BYTES + SECTOR_BYTES - 1;

    private static final int FILL_BYTES = 1 << 20;

    private static final int BRIEF_BYTES = 64 << 10;

    /** The most that the loop signs and copies itself. */
    private static final int STARTED_HERE_BYTES = 256 << 10;

    static final long MAX_CAPACITY_BYTES = 1 << 30;

    /** The callback that receives a log's records, in order, when the log is replayed. */
    public interface Visitor {
        void record(long offset, byte[] record) throws IOException;
    }

    /** Waits until the log has reached all three offsets. */
    private record Waiter(long serial, long written, long durable, long tail, CompletableFuture<Boolean> future) {}

    private final RingFile ring;
    private final DiskQueue queue;
    private final Framing framing;
    private final BatchBuffer buffer;

    /** The offsets of the records that have not been released. The tail must lie on one of them. */
    private final Deque<Long> recordOffsets;

    private final Deque<Waiter> writes = new ArrayDeque<>();
    private final Deque<Waiter> syncs = new ArrayDeque<>();
    private final Deque<Waiter> releases = new ArrayDeque<>();
    private volatile Checkpoint checkpoint;
    private BooleanSupplier hasRoomToSpare = () -> true;
    private long writtenOffset;
    private long durableOffset;

    /** Where a written batch last ended with a large sector. */
    private long sectorEndOffset;

    private long releaseWantedOffset;
    private long serials;
    private boolean writing;
    private boolean syncing;
    private boolean settling;
    private @Nullable CompletableFuture<Boolean> closing;
    private @Nullable Throwable failure;

    private RingLog(RingFile ring, DiskQueue queue, Checkpoint checkpoint, Deque<Long> recordOffsets) {
        this.ring = ring;
        this.queue = queue;
        this.checkpoint = checkpoint;
        this.recordOffsets = recordOffsets;
        framing = new Framing(checkpoint.salt());
        buffer = new BatchBuffer(framing, checkpoint.durable());
        writtenOffset = checkpoint.durable();
        durableOffset = checkpoint.durable();
    }

    /** Durably makes an empty log, in place of any file of that name. Blocking. */
    public static void format(Disk disk, String name, long capacityBytes, RandomGenerator random) throws IOException {
        if (capacityBytes < SECTOR_BYTES || capacityBytes > MAX_CAPACITY_BYTES) {
            throw new IllegalArgumentException("A log cannot have " + capacityBytes + " bytes.");
        }
        long ringBytes = capacityBytes & -SECTOR_BYTES;
        long fileBytes = Checkpoint.AREA_BYTES + ringBytes;
        try (DiskFile file = disk.create(name)) {
            // An earlier log's checkpoints must be gone before any of its batches are.
            file.sync();
            file.allocate(0, fileBytes);
            byte[] zeros = new byte[(int) Math.min(FILL_BYTES, fileBytes)];
            for (long position = 0; position < fileBytes; position += FILL_BYTES) {
                file.writeUncached(position, zeros, 0, (int) Math.min(FILL_BYTES, fileBytes - position));
            }
            new Checkpoint(random.nextLong(), ringBytes, 0, 0, 0, 0, true).writeDurably(file);
        }
        disk.syncDirectory(name.substring(0, Math.max(0, name.lastIndexOf('/'))));
    }

    /** Whether just one of the log's two checkpoints is damaged. Opening the log repairs that silently. Blocking. */
    public static boolean hasOneDamagedCheckpoint(Disk disk, String name) throws IOException {
        try (DiskFile file = disk.open(name)) {
            return Checkpoint.hasOneDamagedCopy(file);
        }
    }

    /**
     * Replays the log from its tail, and cuts off a torn end for good. All that was visited is then durable. Blocking.
     *
     * @throws LogRotException if records that were durable are lost; those before them have been visited
     */
    public static RingLog open(Disk disk, String name, DiskQueue queue, Visitor visitor) throws IOException {
        DiskFile file = disk.open(name);
        try {
            String path = disk.path() + "/" + name;
            file.sync();
            Checkpoint found = Checkpoint.recover(file, path);
            if (file.size() < Checkpoint.AREA_BYTES + found.capacityBytes()) {
                throw new LogRotException("The log " + path + " has been cut short.");
            }
            RingFile ring = new RingFile(file, found.capacityBytes(), path);
            Deque<Long> recordOffsets = new ArrayDeque<>();
            RingLogReplay replay = new RingLogReplay(ring, found, (offset, record) -> {
                recordOffsets.add(offset);
                visitor.record(offset, record);
            });
            Checkpoint opened = found.reopened(replay.run());
            opened.writeDurably(file);
            return new RingLog(ring, queue, opened, recordOffsets);
        } catch (IOException | RuntimeException e) {
            try (file) {
                throw e;
            }
        }
    }

    /**
     * Buffers one record, the parts joined, and gives its offset. No I/O starts.
     *
     * @throws IllegalStateException if it does not fit, or the log is closed
     */
    public long append(byte[]... parts) {
        long length = 0;
        for (byte[] part : parts) {
            length += part.length;
        }
        if (closing != null) {
            throw new IllegalStateException("The log " + ring.path() + " is closed.");
        }
        long offset = buffer.nextRecordOffset();
        if (Framing.batchEnd(offset + RECORD_HEADER_BYTES + length) > tailOffset() + capacityBytes()) {
            throw new IllegalStateException("The log " + ring.path() + " has no room for " + length + " bytes.");
        }
        long last = recordOffsets.isEmpty() ? -1 : recordOffsets.getLast();
        Invariant.check(offset > last, "a log's offsets grow, from {} to {}", last, offset);
        buffer.append(parts, (int) length);
        recordOffsets.add(offset);
        return offset;
    }

    /** Whether so many records, of so many bytes in all, are sure to fit, however they fall into batches. */
    public boolean hasRoom(long recordBytes, int records) {
        long head = headOffset();
        long nextBatch = head == writtenOffset ? head : Framing.batchEnd(head);
        return nextBatch + recordBytes + (long) records * MAX_OVERHEAD_BYTES <= tailOffset() + capacityBytes();
    }

    /** Completes, in the order asked, once all that was appended so far is with the kernel. */
    public CompletableFuture<Boolean> written() {
        return await(writes, 0, 0);
    }

    /** Completes, in the order asked, once all that was appended so far is synced. */
    public CompletableFuture<Boolean> durable() {
        if (closing == null) {
            padLastSector();
        }
        return await(syncs, headOffset(), 0);
    }

    /** For an owner that promises the log's room to writers: padding takes room only while this answers true. */
    @Internal
    public void padOnlyWhile(BooleanSupplier roomToSpare) {
        hasRoomToSpare = roomToSpare;
    }

    /** The record that was appended at this offset with this length, even if it is only buffered. Blocking. */
    public byte[] read(long offset, int length) throws IOException {
        byte[] framed = new byte[RECORD_HEADER_BYTES + length];
        if (!buffer.copy(offset, framed)) {
            ring.read(offset, framed, framed.length);
        }
        if (!framing.isRecord(framed, 0, offset, length)) {
            throw offset < tailOffset()
                    ? new IOException("The record at " + offset + " of " + ring.path() + " has been released.")
                    : ring.rotAt(offset);
        }
        return Arrays.copyOfRange(framed, RECORD_HEADER_BYTES, framed.length);
    }

    /**
     * Declares the records before an offset dead. Makes all that was appended so far durable, and then durably moves
     * the tail to the first live record, or to the head.
     */
    public CompletableFuture<Boolean> release(long offset) {
        return await(releases, headOffset(), Math.min(offset, headOffset()));
    }

    /** Above the offset of every record so far, and at most that of the next. */
    public long headOffset() {
        return buffer.head();
    }

    public long tailOffset() {
        return checkpoint.tail();
    }

    public long usedBytes() {
        return headOffset() - tailOffset();
    }

    /** Whether the record at an offset has been synced. */
    @Internal
    public boolean isDurable(long offset) {
        return failure == null && offset < durableOffset;
    }

    /** How many records have not been released. */
    @Internal
    public int records() {
        return recordOffsets.size();
    }

    /** Whether the log has failed for lack of space, as it can where the file system copies whatever is overwritten. */
    @Internal
    public boolean isOutOfSpace() {
        return (failure instanceof CompletionException ? failure.getCause() : failure) instanceof DiskFullException;
    }

    public long capacityBytes() {
        return ring.capacityBytes();
    }

    /** Makes everything durable, records where the log ends, and closes the file, also after a failure. */
    public CompletableFuture<Boolean> close() {
        if (closing == null) {
            closing = new CompletableFuture<>();
            advance();
        }
        return closing;
    }

    /** Adds an empty batch, if the records that are about to be synced were written without padding. */
    private void padLastSector() {
        long head = headOffset();
        if (head > durableOffset && head % Framing.LARGE_SECTOR_BYTES != 0 && mayPad()) {
            buffer.begin();
        }
    }

    /**
     * On a drive with large sectors, a batch that is to be synced is padded to the end of one. Otherwise the next batch
     * would write that sector again, and a power cut could tear records that have been acknowledged.
     */
    private boolean mayPad() {
        return ring.file().hasLargeSectors()
                && capacityBytes() % Framing.LARGE_SECTOR_BYTES == 0
                && Framing.paddedBatchEnd(buffer.nextRecordOffset()) - tailOffset() <= capacityBytes() / 8 * 7
                && hasRoomToSpare.getAsBoolean();
    }

    private CompletableFuture<Boolean> await(Deque<Waiter> line, long durable, long tail) {
        if (failure != null) {
            return CompletableFuture.failedFuture(failure);
        }
        if (closing != null && tail > tailOffset()) {
            return CompletableFuture.failedFuture(new IOException("The log " + ring.path() + " is closed."));
        }

        releaseWantedOffset = Math.max(releaseWantedOffset, tail);
        Waiter waiter = new Waiter(++serials, headOffset(), durable, tail, new CompletableFuture<>());
        line.add(waiter);
        advance();
        return waiter.future();
    }

    /**
     * Completes the waiters that are satisfied, and starts a job for the rest. Whatever their callbacks append joins
     * that job.
     */
    private void advance() {
        if (settling) {
            return;
        }
        settling = true;
        for (Waiter waiter = nextAnswerable(); waiter != null; waiter = nextAnswerable()) {
            settle(waiter.future());
        }
        settling = false;
        if (writing) {
            return;
        }
        if (closing != null && (failure != null || checkpoint.closed())) {
            closeFile(closing);
        } else {
            startJobs();
        }
    }

    private @Nullable Waiter nextAnswerable() {
        boolean syncIsFirst = isAnswerable(syncs.peek())
                && (writes.isEmpty()
                        || syncs.getFirst().serial() < writes.getFirst().serial());
        Deque<Waiter> line = syncIsFirst ? syncs : isAnswerable(writes.peek()) ? writes : releases;
        return isAnswerable(line.peek()) ? line.remove() : null;
    }

    private boolean isAnswerable(@Nullable Waiter waiter) {
        return waiter != null
                && (failure != null
                        || (waiter.written() <= writtenOffset
                                && waiter.durable() <= durableOffset
                                && waiter.tail() <= tailOffset()));
    }

    /**
     * One job writes and syncs, which spares waking a thread. But while records are being written without a sync, the
     * two steps are separate jobs, so that the next such records need not wait.
     */
    private void startJobs() {
        boolean checkpointDue = closing != null || !releases.isEmpty();
        if (!syncing && (checkpointDue || !syncs.isEmpty())) {
            if (checkpointDue || writtenOffset == durableOffset) {
                padLastSector();
                Batch batch = buffer.seal(mayPad());
                startSync(batch, batch == null ? writtenOffset : batch.end());
            } else if (syncs.getFirst().durable() <= writtenOffset) {
                // Records in a sector that is still being filled do not count as durable, unless they must.
                startSync(null, syncs.getFirst().durable() <= sectorEndOffset ? sectorEndOffset : writtenOffset);
            }
        }
        if (!writing && (!writes.isEmpty() || (!syncing && !syncs.isEmpty()))) {
            startWrite(Objects.requireNonNull(buffer.seal(isSyncAwaited() && mayPad())));
        }
    }

    /** Whether somebody waits for a sync of records that have not been written yet. */
    private boolean isSyncAwaited() {
        return !syncs.isEmpty() && syncs.getLast().durable() > writtenOffset;
    }

    private void startWrite(Batch batch) {
        writing = true;
        follow(queue.run(cachedWrite(batch), batch.length() <= BRIEF_BYTES), batch, batch.end(), false, null);
    }

    /** Syncs what has been written up to an offset, and with it this batch. Then it writes a checkpoint, if one is due. */
    private void startSync(@Nullable Batch batch, long end) {
        syncing = true;
        writing = batch != null;
        Checkpoint next = releaseWantedOffset > tailOffset() || closing != null
                ? checkpoint.next(dropReleased(end), end, closing != null)
                : null;
        // Behind unsynced bytes, the kernel would first write their last page, and wait for that.
        boolean wholeSectors = ring.file().hasLargeSectors()
                ? (writtenOffset | end) % Framing.LARGE_SECTOR_BYTES == 0
                : ring.file().writesSmallSectors();
        boolean uncached = writtenOffset == durableOffset && wholeSectors;
        boolean dirty = end > durableOffset;
        DiskQueue.Task write = batch == null ? () -> {} : uncached ? uncachedWrite(batch) : cachedWrite(batch);
        DiskQueue.Task job = () -> {
            write.run();
            if (dirty) {
                ring.file().sync();
            }
            if (next != null) {
                next.writeDurably(ring.file());
            }
        };
        CompletableFuture<Boolean> started = null;
        if (batch != null && uncached && next == null && batch.length() <= STARTED_HERE_BYTES) {
            sign(batch, checkpoint.generation(), durableOffset);
            started = ring.startDurableWrite(batch.offset(), batch.bytes(), batch.length());
        }
        DiskQueue runner = batch == null ? queue.twin() : queue;
        follow(started == null ? runner.run(job) : runner.runUnless(started, job), batch, end, true, next);
    }

    private DiskQueue.Task cachedWrite(Batch batch) {
        long generation = checkpoint.generation();
        long knownDurable = durableOffset;
        // The kernel reads a page that is not cached before it writes part of it, so zeros fill the last page up.
        int padding = (int) Math.min(ring.restOfPage(batch.end()), tailOffset() + capacityBytes() - batch.end());
        return () -> {
            sign(batch, generation, knownDurable);
            ring.write(batch.offset(), batch.bytes(), batch.length() + padding);
        };
    }

    private DiskQueue.Task uncachedWrite(Batch batch) {
        long generation = checkpoint.generation();
        long knownDurable = durableOffset;
        return () -> {
            sign(batch, generation, knownDurable);
            ring.writeUncached(batch.offset(), batch.bytes(), batch.length());
        };
    }

    private void sign(Batch batch, long generation, long knownDurable) {
        framing.signBatch(batch.bytes(), batch.offset(), batch.length(), generation, knownDurable);
    }

    /** Takes note of what a job that has just been started will have done when it ends. */
    private void follow(
            CompletableFuture<Boolean> job,
            @Nullable Batch batch,
            long end,
            boolean synced,
            @Nullable Checkpoint next) {
        var _ = job.whenComplete((_, thrown) -> {
            failure = failure != null ? failure : thrown;
            if (failure == null) {
                if (batch != null) {
                    buffer.written();
                    writtenOffset = batch.end();
                    boolean endsSector = writtenOffset % Framing.LARGE_SECTOR_BYTES == 0;
                    sectorEndOffset = endsSector && ring.file().hasLargeSectors() ? writtenOffset : sectorEndOffset;
                }
                durableOffset = synced ? end : durableOffset;
                checkpoint = next != null ? next : checkpoint;
                checkOrder();
            }
            writing &= batch == null;
            syncing &= !synced;
            advance();
        });
    }

    private void checkOrder() {
        if (tailOffset() > durableOffset || durableOffset > writtenOffset || writtenOffset > headOffset()) {
            throw Invariant.broken(
                    "the tail {}, durable end {}, written end {} and head {} of {} are in order",
                    tailOffset(),
                    durableOffset,
                    writtenOffset,
                    headOffset(),
                    ring.path());
        }
    }

    /** Forgets the released records, and returns the new tail. */
    private long dropReleased(long end) {
        while (!recordOffsets.isEmpty() && recordOffsets.getFirst() < releaseWantedOffset) {
            recordOffsets.removeFirst();
        }
        return recordOffsets.isEmpty() ? end : recordOffsets.getFirst();
    }

    private void closeFile(CompletableFuture<Boolean> closed) {
        if (closed.isDone() || syncing) {
            return;
        }
        writing = true;
        var _ = queue.run(ring.file()::close).whenComplete((_, thrown) -> {
            failure = failure != null ? failure : thrown;
            writing = false;
            settle(closed);
            advance();
        });
    }

    private void settle(CompletableFuture<Boolean> future) {
        if (failure == null) {
            future.complete(true);
        } else {
            future.completeExceptionally(failure);
        }
    }
}
