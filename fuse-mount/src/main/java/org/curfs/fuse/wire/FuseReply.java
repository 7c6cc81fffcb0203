package org.curfs.fuse.wire;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.time.Instant;
import org.curfs.fuse.posix.Stat;
import org.curfs.fuse.wire.FuseStructs.Attr;
import org.curfs.fuse.wire.FuseStructs.AttrOut;
import org.curfs.fuse.wire.FuseStructs.EntryOut;
import org.curfs.fuse.wire.FuseStructs.OutHeader;
import org.curfs.protocol.meta.Attributes;

/**
 * A message to the kernel, built in its thread's one buffer. Nothing that may send another message, such as a call to
 * the volume, can come between {@link #start} and sending.
 */
final class FuseReply {

    private static final int FIRST_BYTES = 20 << 10;
    private static final int MOST_BYTES = OutHeader.BYTES + Handshake.MAX_DATA_BYTES;
    private static final byte[] ZEROS = new byte[EntryOut.BYTES];
    private static final ThreadLocal<FuseReply> OF_THREAD = ThreadLocal.withInitial(FuseReply::new);

    /** Starts small and grows on demand, since many threads reply but few ever send much. */
    private ByteBuffer buffer = ByteBuffer.allocateDirect(FIRST_BYTES).order(ByteOrder.nativeOrder());

    private MemorySegment memory = MemorySegment.ofBuffer(buffer);
    private int length;
    private int structure;
    private long cacheSeconds;

    private FuseReply() {}

    static FuseReply start() {
        FuseReply reply = OF_THREAD.get();
        reply.length = OutHeader.BYTES;
        reply.cacheSeconds = 0;
        return reply;
    }

    /** For entries and attributes, which the kernel may keep for so long. */
    static FuseReply cachedFor(Duration time) {
        FuseReply reply = start();
        reply.cacheSeconds = time.toSeconds();
        return reply;
    }

    /** Adds a zeroed structure, from whose start the offsets of fields then count. */
    FuseReply append(int bytes) {
        makeRoom(bytes);
        buffer.put(length, ZEROS, 0, bytes);
        structure = length;
        length += bytes;
        return this;
    }

    FuseReply append(byte[] bytes) {
        makeRoom(bytes.length);
        buffer.put(length, bytes);
        length += bytes.length;
        return this;
    }

    private void makeRoom(int bytes) {
        if (length + bytes > buffer.capacity()) {
            buffer = ByteBuffer.allocateDirect(MOST_BYTES)
                    .order(ByteOrder.nativeOrder())
                    .put(0, buffer, 0, length);
            memory = MemorySegment.ofBuffer(buffer);
        }
    }

    FuseReply int16(int offset, int value) {
        buffer.putShort(structure + offset, (short) value);
        return this;
    }

    FuseReply int32(int offset, int value) {
        buffer.putInt(structure + offset, value);
        return this;
    }

    FuseReply int64(int offset, long value) {
        buffer.putLong(structure + offset, value);
        return this;
    }

    /** An entry for no inode tells the kernel to remember that the name is free. */
    FuseReply appendAbsentEntry() {
        return append(EntryOut.BYTES).int64(EntryOut.ENTRY_VALID, cacheSeconds);
    }

    FuseReply appendEntry(Attributes attributes) {
        return appendAbsentEntry()
                .int64(EntryOut.NODEID, attributes.inode().value())
                .int64(EntryOut.ATTR_VALID, cacheSeconds)
                .attributes(EntryOut.ATTR, attributes);
    }

    FuseReply appendAttributes(Attributes attributes) {
        return append(AttrOut.BYTES).int64(AttrOut.ATTR_VALID, cacheSeconds).attributes(AttrOut.ATTR, attributes);
    }

    private FuseReply attributes(int at, Attributes attributes) {
        return int64(at + Attr.INO, attributes.inode().value())
                .int64(at + Attr.SIZE, attributes.size())
                .int64(at + Attr.BLOCKS, Stat.sectors(attributes))
                .time(at + Attr.ATIME, at + Attr.ATIMENSEC, attributes.accessed())
                .time(at + Attr.MTIME, at + Attr.MTIMENSEC, attributes.modified())
                .time(at + Attr.CTIME, at + Attr.CTIMENSEC, attributes.changed())
                .int32(at + Attr.MODE, attributes.mode())
                .int32(at + Attr.NLINK, attributes.links())
                .int32(at + Attr.UID, attributes.uid())
                .int32(at + Attr.GID, attributes.gid())
                .int32(at + Attr.RDEV, attributes.device())
                .int32(at + Attr.BLKSIZE, Stat.BLOCK_BYTES);
    }

    private FuseReply time(int secondsOffset, int nanosOffset, Instant time) {
        return int64(secondsOffset, time.getEpochSecond()).int32(nanosOffset, time.getNano());
    }

    int bodyBytes() {
        return length - OutHeader.BYTES;
    }

    /** The whole message, with its header. */
    MemorySegment finish(long unique, int error) {
        buffer.putInt(OutHeader.LEN, length).putInt(OutHeader.ERROR, error).putLong(OutHeader.UNIQUE, unique);
        return memory.asSlice(0, length);
    }
}
