package org.curfs.fuse.wire;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import org.curfs.fuse.linux.OpenFlags;
import org.curfs.protocol.InodeId;

/**
 * Decides which open files go past the kernel's page cache.
 *
 * <p>The kernel lets one write or sync of a cached file proceed at a time, so writers that sync can share no commit.
 * A large file that was last used for nothing but synced writes has no use for the cache either. So it is next opened
 * past it, by everyone, until all have closed it.
 */
final class Caching {
    private static final int REMEMBERED_FILES = 1024;
    private static final long LARGE_BYTES = 32 << 20;

    /** How a handle is served. The order gives the low bits of its number. */
    enum Mode {
        CACHED,
        /** The program asked for it, and does not mix it with cached use. */
        DIRECT,
        /** The program did not ask, so mappings of the file must still see each write. */
        UNCACHED;

        static final int BITS = 2;
        private static final List<Mode> ALL = List.of(values());

        static Mode of(long handle) {
            return ALL.get((int) Math.min(handle & ((1 << BITS) - 1), ALL.size() - 1));
        }
    }

    private static final class Use {
        int cachedHandles;
        int uncachedHandles;
        boolean large;
        boolean read;

        /** Pages have been read for a mapping while the file was uncached. */
        boolean mapped;

        /**
         * The kernel drops cached pages before a direct write but not always after, so a read beside it can leave old
         * bytes cached. The file then loses its pages at every open.
         */
        boolean writtenDirectly;
    }

    /** Before Linux 6.6, a file opened past the page cache could not be mapped. */
    private final boolean possible;

    private final Map<InodeId, Use> uses = new HashMap<>();
    private final LinkedHashSet<InodeId> onlySynced = new LinkedHashSet<>();

    Caching(Handshake handshake) {
        possible = handshake.has(Bits.FUSE_DIRECT_IO_ALLOW_MMAP);
    }

    /** @param mustBeDirect whatever the kernel's version */
    synchronized Mode open(InodeId inode, int openFlags, boolean mustBeDirect) {
        if (mustBeDirect || (possible && OpenFlags.direct(openFlags))) {
            return Mode.DIRECT;
        }
        Use use = uses.computeIfAbsent(inode, _ -> new Use());
        boolean begins =
                possible && use.cachedHandles == 0 && !OpenFlags.readOnly(openFlags) && onlySynced.contains(inode);
        if (begins || use.uncachedHandles > 0) {
            use.uncachedHandles++;
            return Mode.UNCACHED;
        }
        use.cachedHandles++;
        return Mode.CACHED;
    }

    synchronized void release(InodeId inode, Mode mode) {
        Use use = uses.get(inode);
        if (use != null) {
            use.cachedHandles -= mode == Mode.CACHED ? 1 : 0;
            use.uncachedHandles -= mode == Mode.UNCACHED ? 1 : 0;
            if (use.cachedHandles <= 0 && use.uncachedHandles <= 0 && !use.writtenDirectly) {
                uses.remove(inode);
            }
        }
    }

    /** The kernel has dropped the inode. How the file was used stays known. */
    synchronized void forget(InodeId inode) {
        uses.remove(inode);
    }

    synchronized boolean keepsPages(InodeId inode) {
        Use use = uses.get(inode);
        return use == null || !use.writtenDirectly;
    }

    /** Call it before the read starts, so that a write which the read misses finds the file mapped. */
    synchronized void noteRead(InodeId inode, boolean intoPages) {
        onlySynced.remove(inode);
        Use use = uses.get(inode);
        if (use != null) {
            use.read = true;
            use.mapped |= intoPages && use.uncachedHandles > 0;
        }
    }

    synchronized void noteWrite(InodeId inode, long offset, boolean directly) {
        Use use = directly ? uses.computeIfAbsent(inode, _ -> new Use()) : uses.get(inode);
        if (use != null) {
            use.writtenDirectly |= directly;
            use.large |= offset >= LARGE_BYTES;
        }
    }

    /** Some thread has been syncing each of its writes. */
    synchronized void noteSyncedWrites(InodeId inode) {
        Use use = uses.get(inode);
        if (use != null && use.large && !use.read && onlySynced.add(inode) && onlySynced.size() > REMEMBERED_FILES) {
            onlySynced.removeFirst();
        }
    }

    synchronized boolean isMapped(InodeId inode) {
        Use use = uses.get(inode);
        return use != null && use.mapped;
    }
}
