package org.curfs.fuse.wire;

import java.util.HashMap;
import java.util.Map;
import org.curfs.fuse.linux.OpenFlags;
import org.curfs.protocol.InodeId;

/**
 * Tracks how each file is open, to decide what the kernel may keep of it in the page cache. The low bits of a handle
 * say how it was opened; the rest of it only tells it from the others.
 */
final class PageCachePolicy {
    private static final int DIRECT = 1;
    private static final int READ_WRITE = 2;
    private static final int FLAG_BITS = 2;

    private static final class Use {
        int handles;

        /** A mapping keeps its handle from being released, and its dirty pages are written when it ends. */
        int readWriteHandles;

        /** Whether the kernel has read into its pages since the file was last closed by all. */
        boolean pagesRead;

        /** Older kernels keep some pages across a direct write. The file then loses its pages at every open. */
        boolean writtenDirectly;
    }

    /** Before Linux 6.6, a file opened past the page cache could not be mapped. */
    private final boolean directAllowsMapping;

    private final Map<InodeId, Use> uses = new HashMap<>();
    private long handles;

    PageCachePolicy(Handshake handshake) {
        directAllowsMapping = handshake.has(FuseConstants.FUSE_DIRECT_IO_ALLOW_MMAP);
    }

    /** Whether reads and writes through a handle go past the page cache. */
    static boolean isDirect(long handle) {
        return (handle & DIRECT) != 0;
    }

    /**
     * Answers with a new handle.
     *
     * @param mustBeDirect whatever the kernel's version
     */
    synchronized long open(InodeId inode, int openFlags, boolean mustBeDirect) {
        boolean direct = mustBeDirect || (directAllowsMapping && OpenFlags.direct(openFlags));
        boolean readWrite = OpenFlags.readsAndWrites(openFlags);
        Use use = uses.computeIfAbsent(inode, _ -> new Use());
        use.handles++;
        use.readWriteHandles += readWrite ? 1 : 0;
        return ++handles << FLAG_BITS | (direct ? DIRECT : 0) | (readWrite ? READ_WRITE : 0);
    }

    synchronized void release(InodeId inode, long handle) {
        Use use = uses.get(inode);
        if (use == null) {
            return;
        }
        use.readWriteHandles -= (handle & READ_WRITE) != 0 ? 1 : 0;
        if (--use.handles <= 0) {
            use.pagesRead = false;
            if (!use.writtenDirectly) {
                uses.remove(inode);
            }
        }
    }

    /** The kernel has dropped the inode. It may have it again, and open, by the time that this is heard. */
    synchronized void forget(InodeId inode) {
        uses.computeIfPresent(inode, (_, use) -> use.handles > 0 ? use : null);
    }

    synchronized boolean keepsPages(InodeId inode) {
        Use use = uses.get(inode);
        return use == null || !use.writtenDirectly;
    }

    synchronized boolean mayHaveDirtyPages(InodeId inode) {
        Use use = uses.get(inode);
        return use != null && use.readWriteHandles > 0;
    }

    /** Call it before the read starts, so that a write which the read misses hears of it. */
    synchronized void notePagesRead(InodeId inode) {
        Use use = uses.get(inode);
        if (use != null) {
            use.pagesRead = true;
        }
    }

    /** Notes a direct write, once it is visible. Returns whether the kernel may have cached the old bytes meanwhile. */
    synchronized boolean noteDirectWrite(InodeId inode) {
        Use use = uses.computeIfAbsent(inode, _ -> new Use());
        use.writtenDirectly = true;
        return use.pagesRead;
    }
}
