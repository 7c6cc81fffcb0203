package org.curfs.chunk.journal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.RedoFile;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.LogRotException;
import org.curfs.disk.RingLog;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LogEntry;
import org.curfs.protocol.chunk.Patch;
import org.curfs.protocol.chunk.Stamp;
import org.curfs.protocol.loop.Futures;

/**
 * A disk's write-ahead log, which holds the logged writes of all its chunks in one {@link RingLog}. Only
 * {@link #payload} and {@link #readRecord} may be called off the loop.
 *
 * <pre>
 * 0 kind   1 flags (1 zeros, 2 stamped)   2 lane   3 stripe   11 epoch   19 position   27 offset   31 length
 * 35 stamp (inode, generation, file offset, time), if any   then the bytes, if any
 * </pre>
 */
@Internal
public final class Journal {
    public static final String NAME = "journal";
    /** The most that a record takes beside its bytes, were it alone in a batch. */
    static final int OVERHEAD_BYTES = 704;

    private static final int PREFIX_BYTES = 35;
    private static final int STAMP_BYTES = 32;
    private static final int ZEROS = 1;
    private static final int STAMPED = 2;
    private static final byte[] NO_BYTES = {};

    private final RingLog ring;
    private final Disk disk;

    private Journal(RingLog ring, Disk disk) {
        this.ring = ring;
        this.disk = disk;
    }

    /**
     * Opens the journal, and fills in each lane's records by position. A record that was copied forward appears once.
     * Blocking.
     */
    public static Journal open(Disk disk, DiskQueue queue, Map<LaneId, NavigableMap<Long, JournalEntry>> lanes)
            throws IOException {
        return new Journal(
                RingLog.open(disk, NAME, queue, (address, record) -> {
                    ByteBuffer in = ByteBuffer.wrap(record);
                    if (!isWellFormed(in)) {
                        throw new LogRotException(
                                "The journal of " + disk.path() + " has a malformed record at offset " + address + ".");
                    }
                    LaneId lane = new LaneId(new StripeId(in.getLong(3)), in.get(2));
                    JournalEntry entry = decode(in, address);
                    NavigableMap<Long, JournalEntry> log = lanes.computeIfAbsent(lane, _ -> new TreeMap<>());
                    if (entry.kind() == JournalEntry.Kind.CUT) {
                        log.tailMap(entry.position(), false).clear();
                    } else {
                        log.put(entry.position(), entry);
                    }
                }),
                disk);
    }

    /** The payloads of the records that {@link #open} has found. */
    public RedoFile.Payloads payloads(Map<LaneId, NavigableMap<Long, JournalEntry>> replayed) {
        return (lane, position) -> {
            JournalEntry entry =
                    replayed.getOrDefault(lane, Collections.emptyNavigableMap()).get(position);
            return entry == null ? null : payload(entry).bytes();
        };
    }

    public RingLog ring() {
        return ring;
    }

    boolean hasRoom(List<LogEntry> entries) {
        int records = entries.size() + 1;
        long bytes = (long) records * (PREFIX_BYTES + STAMP_BYTES);
        for (LogEntry entry : entries) {
            bytes += bytesOf(entry.record()).length;
        }
        return ring.hasRoom(bytes, records);
    }

    JournalEntry append(LaneId lane, LogEntry entry) {
        Epoch epoch = entry.epoch();
        long position = entry.position();
        JournalEntry logged = switch (entry.record()) {
            case LaneRecord.Update(int offset, int length, var bytes, var stamp) ->
                new JournalEntry(
                        JournalEntry.Kind.UPDATE, epoch, position, offset, length, bytes == null, stamp, 0, 0, bytes);
            case LaneRecord.Original(int first, int blocks, boolean hole, var bytes) ->
                new JournalEntry(
                        JournalEntry.Kind.ORIGINAL,
                        epoch,
                        position,
                        first * Blocks.BYTES,
                        blocks * Blocks.BYTES,
                        hole,
                        null,
                        0,
                        0,
                        bytes);
            case LaneRecord.Boundary boundary ->
                marker(
                        boundary == LaneRecord.Boundary.MERGE ? JournalEntry.Kind.MERGE : JournalEntry.Kind.APPLY,
                        epoch,
                        position);
        };
        return append(lane, logged);
    }

    void cut(LaneId lane, Epoch epoch, long after) {
        append(lane, marker(JournalEntry.Kind.CUT, epoch, after));
    }

    private JournalEntry append(LaneId lane, JournalEntry entry) {
        byte[] bytes = Objects.requireNonNullElse(entry.bytes(), NO_BYTES);
        Stamp stamp = entry.stamp();
        ByteBuffer out = ByteBuffer.allocate(prefixBytes(entry));
        out.put((byte) entry.kind().ordinal())
                .put((byte) ((entry.zeros() ? ZEROS : 0) | (stamp == null ? 0 : STAMPED)));
        out.put((byte) lane.index()).putLong(lane.stripe().value());
        out.putLong(entry.epoch().value())
                .putLong(entry.position())
                .putInt(entry.offset())
                .putInt(entry.length());
        if (stamp != null) {
            out.putLong(stamp.inode().value()).putLong(stamp.generation());
            out.putLong(stamp.fileOffset()).putLong(stamp.timeNanos());
        }
        return entry.at(ring.append(out.array(), bytes), out.capacity() + bytes.length);
    }

    /** The bytes of an update, or of an original at a parity holder. They are shared, and must not change. Blocking. */
    public Patch payload(JournalEntry entry) throws IOException {
        if (entry.zeros() || entry.bytes() != null) {
            return new Patch(entry.offset(), entry.length(), entry.bytes());
        }
        byte[] record = readRecord(entry);
        return new Patch(entry.offset(), entry.length(), Arrays.copyOfRange(record, prefixBytes(entry), record.length));
    }

    /**
     * Reads a record from disk, or fails with {@link Unreadable}, which {@link #judge} turns into a fault. Blocking.
     */
    byte[] readRecord(JournalEntry entry) throws IOException {
        try {
            return ring.read(entry.address(), entry.recordBytes());
        } catch (IOException e) {
            throw new Unreadable(entry.address(), e);
        }
    }

    /**
     * Handles a job's failure to read a record. If the record was moved while it was read, the caller may retry. If it
     * is bad where it still belongs, the journal is corrupt, and the disk fails.
     */
    public <T> CompletableFuture<T> judge(CompletableFuture<T> job) {
        return job.exceptionallyCompose(failure -> {
            if (Futures.cause(failure) instanceof Unreadable bad) {
                if (bad.address < ring.tailOffset()) {
                    return Fault.STALE.failed("A record moved while it was read.");
                }
                disk.fail(new LogRotException(String.valueOf(bad.getMessage())));
            }
            return CompletableFuture.failedFuture(failure);
        });
    }

    private static JournalEntry marker(JournalEntry.Kind kind, Epoch epoch, long position) {
        return new JournalEntry(kind, epoch, position, 0, 0, false, null, 0, 0, null);
    }

    /** Only an ORIGINAL may lack its bytes: a data holder keeps just the mark. */
    private static boolean isWellFormed(ByteBuffer in) {
        if (in.capacity() < PREFIX_BYTES
                || Byte.toUnsignedInt(in.get(0)) >= JournalEntry.Kind.values().length
                || in.get(2) < 0) {
            return false;
        }
        int flags = in.get(1);
        int offset = in.getInt(27);
        int length = in.getInt(31);
        int payload = in.capacity() - PREFIX_BYTES - ((flags & STAMPED) == 0 ? 0 : STAMP_BYTES);
        return offset >= 0
                && length >= 0
                && length <= Geometry.MAX_REGION_BLOCKS * Blocks.BYTES - offset
                && (payload == ((flags & ZEROS) == 0 ? length : 0)
                        || (payload == 0 && in.get(0) == JournalEntry.Kind.ORIGINAL.ordinal()));
    }

    private static JournalEntry decode(ByteBuffer in, long address) {
        JournalEntry.Kind kind = JournalEntry.Kind.values()[in.get(0)];
        int flags = in.get(1);
        in.position(PREFIX_BYTES);
        Stamp stamp = (flags & STAMPED) == 0
                ? null
                : new Stamp(new InodeId(in.getLong()), in.getLong(), in.getLong(), in.getLong());
        return new JournalEntry(
                kind,
                new Epoch(in.getLong(11)),
                in.getLong(19),
                in.getInt(27),
                in.getInt(31),
                (flags & ZEROS) != 0,
                stamp,
                address,
                in.capacity(),
                null);
    }

    private static int prefixBytes(JournalEntry entry) {
        return PREFIX_BYTES + (entry.stamp() == null ? 0 : STAMP_BYTES);
    }

    private static byte[] bytesOf(LaneRecord record) {
        byte[] bytes = switch (record) {
            case LaneRecord.Update update -> update.bytes();
            case LaneRecord.Original original -> original.bytes();
            case LaneRecord.Boundary _ -> null;
        };
        return bytes == null ? NO_BYTES : bytes;
    }

    private static final class Unreadable extends IOException {
        private static final long serialVersionUID = 1;

        final long address;

        Unreadable(long address, IOException cause) {
            super("its journal is unreadable: " + cause.getMessage(), cause);
            this.address = address;
        }
    }
}
