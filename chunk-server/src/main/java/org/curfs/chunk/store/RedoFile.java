package org.curfs.chunk.store;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.jspecify.annotations.Nullable;

/**
 * The redo log that makes overwrites of chunk files atomic (rule 5). A batch is durable here before any chunk is
 * touched, and every chunk is synced before the next batch overwrites it. A block whose bytes are in the journal is
 * only named, since a record stays there until the change is complete.
 *
 * <pre>
 * 0 checksum of the rest   4 length   8 changes, each: header length, header, block count, blocks
 * a block: its number, then 255 and 4 KiB; or a lane, the position of a record and an offset in its payload
 * </pre>
 */
@Internal
public final class RedoFile {
    private static final String NAME = "redo";
    private static final int PREFIX_BYTES = 8;

    private static final byte BYTES_FOLLOW = -1;
    private static final int SOURCE_BYTES = Long.BYTES + Integer.BYTES;

    /** Finds the bytes of the journal records that a batch in the redo file refers to. */
    public interface Payloads {
        /** Null if the record has been released. */
        byte @Nullable [] find(LaneId lane, long position) throws IOException;
    }

    private final DiskFile file;

    private RedoFile(DiskFile file) {
        this.file = file;
    }

    static void format(Disk disk) throws IOException {
        disk.create(NAME).close();
    }

    static RedoFile open(Disk disk) throws IOException {
        return new RedoFile(disk.open(NAME));
    }

    void writeDurably(List<ChunkChange> changes) throws IOException {
        List<byte[]> headers =
                changes.stream().map(change -> change.header().encode()).toList();
        int length = PREFIX_BYTES;
        for (int i = 0; i < changes.size(); i++) {
            length += 8 + ChunkHeader.claimedLength(headers.get(i));
            for (BlockImage image : changes.get(i).images().values()) {
                length += 5 + (image.source() == null ? Blocks.BYTES : SOURCE_BYTES);
            }
        }
        ByteBuffer out = ByteBuffer.allocate(Math.ceilDiv(length, Blocks.BYTES) * Blocks.BYTES);
        out.putInt(0).putInt(length);
        for (int i = 0; i < changes.size(); i++) {
            int headerBytes = ChunkHeader.claimedLength(headers.get(i));
            out.putInt(headerBytes).put(headers.get(i), 0, headerBytes);
            out.putInt(changes.get(i).images().size());
            changes.get(i).images().forEach((block, image) -> put(out.putInt(block), image));
        }
        out.putInt(0, Blocks.checksum(out.array(), 4, length - 4));
        file.write(0, out.array(), 0, out.capacity());
        file.sync();
    }

    private static void put(ByteBuffer out, BlockImage image) {
        BlockImage.Source source = image.source();
        if (source == null) {
            out.put(BYTES_FOLLOW).put(image.array(), image.start(), Blocks.BYTES);
        } else {
            out.put((byte) source.lane()).putLong(source.position()).putInt(image.start());
        }
    }

    /** The last batch, now durable; or nothing if it was torn, in which case none of it was begun. */
    List<ChunkChange> read(Payloads journal) throws IOException {
        file.sync();
        if (file.size() < PREFIX_BYTES) {
            return List.of();
        }
        ByteBuffer prefix = ByteBuffer.allocate(PREFIX_BYTES);
        file.read(0, prefix.array(), 0, PREFIX_BYTES);
        int length = prefix.getInt(4);
        if (length <= PREFIX_BYTES || length > file.size()) {
            return List.of();
        }
        ByteBuffer in = ByteBuffer.allocate(length);
        file.read(0, in.array(), 0, length);
        if (in.getInt() != Blocks.checksum(in.array(), 4, length - 4)) {
            return List.of();
        }
        try {
            return decode(in.position(PREFIX_BYTES), journal);
        } catch (BufferUnderflowException _) {
            throw malformed();
        }
    }

    private static IOException malformed() {
        return new IOException("Its redo file has a right checksum, but holds no batch of changes.");
    }

    private static List<ChunkChange> decode(ByteBuffer in, Payloads journal) throws IOException {
        List<ChunkChange> changes = new ArrayList<>();
        while (in.hasRemaining()) {
            ChunkHeader header = ChunkHeader.decode(take(in, in.getInt())).orElseThrow(RedoFile::malformed);
            NavigableMap<Integer, BlockImage> images = new TreeMap<>();
            for (int left = in.getInt(); left > 0; left--) {
                int block = in.getInt();
                if (block < 0 || block >= header.checksums.length) {
                    throw malformed();
                }
                BlockImage image = takeImage(in, header.stripe, journal);
                if (image != null) {
                    images.put(block, image);
                }
            }
            changes.add(new ChunkChange(header, images));
        }
        return changes;
    }

    /**
     * Spares the next start a replay, and gives the space back. A batch that a power cut brings back is only repeated.
     */
    void clear() throws IOException {
        file.truncate(0);
    }

    long bytes() throws IOException {
        return file.size();
    }

    void close() throws IOException {
        file.close();
    }

    /** Null for a block whose record is gone, which shows that the block is in place. */
    private static @Nullable BlockImage takeImage(ByteBuffer in, StripeId stripe, Payloads journal) throws IOException {
        byte lane = in.get();
        if (lane == BYTES_FOLLOW) {
            return BlockImage.of(take(in, Blocks.BYTES));
        }
        byte[] payload = journal.find(new LaneId(stripe, lane), in.getLong());
        int start = in.getInt();
        return payload == null || start < 0 || start > payload.length - Blocks.BYTES
                ? null
                : new BlockImage(payload, start, null);
    }

    private static byte[] take(ByteBuffer in, int length) throws IOException {
        if (length < 0 || length > in.remaining()) {
            throw malformed();
        }
        byte[] bytes = new byte[length];
        in.get(bytes);
        return bytes;
    }
}
