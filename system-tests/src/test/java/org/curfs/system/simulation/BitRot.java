package org.curfs.system.simulation;

import java.io.IOException;
import java.util.List;
import org.curfs.chunk.store.StoredChunk;
import org.curfs.disk.DiskFile;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Flips single bytes in each kind of file on a disk. */
final class BitRot {
    private static final Logger LOG = LoggerFactory.getLogger(BitRot.class);
    private static final int HEADER_BYTES = 50;

    private final SeededRun run;
    private final Geometry geometry;

    BitRot(SeededRun run, Geometry geometry) {
        this.run = run;
        this.geometry = geometry;
    }

    /** In a reserved extent if the disk has one, since those are rare. */
    void inChunk(FakeDisk disk) {
        List<StoredChunk> chunks = StoredChunk.allOn(disk);
        for (StoredChunk chunk : chunks) {
            if (flip(disk, chunk, extentStart(disk, chunk), Long.MAX_VALUE, "rotten extents")) {
                return;
            }
        }
        if (chunks.isEmpty()) {
            return;
        }
        StoredChunk chunk = run.any(chunks);
        if (run.oneIn(8)) {
            flip(disk, chunk.file, 0, 3 * Geometry.BLOCK_BYTES, "rotten indexes");
        } else {
            flip(disk, chunk, 0, run.oneIn(8) ? HEADER_BYTES : Long.MAX_VALUE, "rotten chunks");
        }
    }

    private boolean flip(FakeDisk disk, StoredChunk chunk, long from, long to, String what) {
        try {
            long end = Math.min(to, chunk.bytes(disk));
            if (from >= end) {
                return false;
            }
            // The first few entries of an extent are the likeliest to be in use.
            long position = chunk.inFile(run.random.nextLong(
                    from, from > 0 ? Math.min(end, from + 16 * Geometry.BLOCK_BYTES) : end));
            return flip(disk, chunk.file, position, position + 1, what);
        } catch (IOException _) {
            return false;
        }
    }

    void inJournal(FakeDisk disk) {
        if (run.oneIn(8)) {
            flip(disk, "redo", 0, Long.MAX_VALUE, "rotten redo files");
        } else {
            flip(disk, "journal", 0, run.oneIn(8) ? HEADER_BYTES : 64 << 10, "rotten journals");
        }
    }

    void inMetadata(FakeDisk disk) {
        try {
            List<String> names = disk.list("meta");
            if (names.isEmpty()) {
                return;
            }
            String name = run.any(names);
            boolean ring = name.startsWith("log");
            flip(disk, "meta/" + name, ring ? 8192 : 0, ring ? 12_000 : 100, "rotten metadata");
        } catch (IOException _) {
            // The disk is away.
        }
    }

    void inSuperblock(FakeDisk disk) {
        flip(disk, Superblock.FILE, 0, Long.MAX_VALUE, "rotten superblocks");
    }

    /** With a small geometry a header takes one block. Its tenth byte is k. */
    private long extentStart(FakeDisk disk, StoredChunk chunk) {
        try (DiskFile file = disk.open(chunk.file)) {
            byte[] k = new byte[35];
            file.read(chunk.inFile(9), k, 0, k.length);
            if (k[34] == 0) {
                // The last byte of the number of entries.
                return Long.MAX_VALUE;
            }
            return (1L + geometry.chunkBlocks(new Code(Math.clamp(k[0], 1, Code.MAX_K), 1))) * Geometry.BLOCK_BYTES;
        } catch (IOException _) {
            return Long.MAX_VALUE;
        }
    }

    private boolean flip(FakeDisk disk, String name, long from, long to, String what) {
        try (DiskFile file = disk.open(name)) {
            if (from >= file.size()) {
                return false;
            }
            long position = run.random.nextLong(from, Math.min(to, file.size()));
            LOG.debug("Byte {} of {}/{} rots.", position, disk, name);
            disk.rot(name, position);
            run.reached.add(what);
            return true;
        } catch (IOException _) {
            return false;
        }
    }
}
