package org.curfs.volume;

import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Accesses;

/** Counts one open file's reads and writes since the last report. Counting one is a few additions, on the loop. */
final class AccessCount {
    private int reads;
    private int writes;
    private boolean overwritten;
    private long readBytesSinceClose;

    void noteRead(int bytes) {
        reads++;
        readBytesSinceClose += bytes;
    }

    void noteWrite(boolean overwrite) {
        writes++;
        overwritten |= overwrite;
    }

    void noteClosed() {
        readBytesSinceClose = 0;
    }

    boolean isEmpty() {
        return reads == 0 && writes == 0;
    }

    /** Once the kernel has asked for twice the file's size, its cache is evidently hiding no reads. */
    Accesses take(InodeId inode, long size) {
        boolean mayBeCached = readBytesSinceClose > 0 && readBytesSinceClose < 2 * size;
        Accesses taken = new Accesses(inode, reads, writes, overwritten, mayBeCached);
        reads = 0;
        writes = 0;
        overwritten = false;
        return taken;
    }
}
