package org.curfs.chunk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFile;

/**
 * Makes changes in place atomic (rule 5): a batch is durable here before any chunk is touched, and every chunk is
 * synced before the next batch overwrites it.
 *
 * <pre>
 * 0 checksum of the rest   4 length   8 changes, each: header length, header, block count, (block, 4 KiB) ...
 * </pre>
 */
final class RedoFile {
    private static final String NAME = "redo";
    private static final int PREFIX_BYTES = 8;

    private final DiskFile file;

    private RedoFile(DiskFile file) {
        this.file = file;
    }

    static void format(Disk disk) throws IOException {
        try (DiskFile file = disk.create(NAME)) {
            new RedoFile(file).clear();
        }
    }

    static RedoFile open(Disk disk) throws IOException {
        return new RedoFile(disk.open(NAME));
    }

    void writeDurably(List<ChunkChange> changes) throws IOException {
        List<byte[]> headers =
                changes.stream().map(change -> change.header().encode()).toList();
        int length = PREFIX_BYTES;
        for (int i = 0; i < changes.size(); i++) {
            length += 8 + headers.get(i).length + changes.get(i).images().size() * (4 + Blocks.BYTES);
        }
        ByteBuffer out = ByteBuffer.allocate(Math.ceilDiv(length, Blocks.BYTES) * Blocks.BYTES);
        out.putInt(0).putInt(length);
        for (int i = 0; i < changes.size(); i++) {
            out.putInt(headers.get(i).length)
                    .put(headers.get(i))
                    .putInt(changes.get(i).images().size());
            changes.get(i).images().forEach((block, bytes) -> out.putInt(block).put(bytes));
        }
        out.putInt(0, Blocks.checksum(out.array(), 4, length - 4));
        file.write(0, out.array(), 0, out.capacity());
        file.sync();
    }

    /** The last batch, now durable; or nothing if it was torn, in which case none of it was begun. */
    List<ChunkChange> read() throws IOException {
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
        in.position(PREFIX_BYTES);
        List<ChunkChange> changes = new ArrayList<>();
        while (in.hasRemaining()) {
            ChunkHeader header = ChunkHeader.decode(take(in, in.getInt())).orElseThrow();
            NavigableMap<Integer, byte[]> images = new TreeMap<>();
            for (int left = in.getInt(); left > 0; left--) {
                images.put(in.getInt(), take(in, Blocks.BYTES));
            }
            changes.add(new ChunkChange(header, images));
        }
        return changes;
    }

    /** Spares the next start a replay, and gives the space back. */
    void clear() throws IOException {
        file.truncate(0);
        file.sync();
    }

    void close() throws IOException {
        file.close();
    }

    private static byte[] take(ByteBuffer in, int length) {
        byte[] bytes = new byte[length];
        in.get(bytes);
        return bytes;
    }
}
