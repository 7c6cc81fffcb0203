package org.curfs.fuse.wire;

import java.util.function.Consumer;
import org.curfs.protocol.InodeId;

/**
 * The FUSE lookup count of each inode: how often the kernel has been told of it, less how often it has forgotten it. A
 * linear-probing table of {@code long} pairs, since the kernel may hold millions of inodes; a count of zero marks a
 * free slot.
 */
final class LookupCounts {
    private static final int FEWEST_SLOTS = 1024;
    private static final long GOLDEN_RATIO = 0x9e3779b97f4a7c15L;

    private final Consumer<InodeId> forgotten;
    private long[] inodes = new long[FEWEST_SLOTS];
    private long[] counts = new long[FEWEST_SLOTS];
    private int size;

    LookupCounts(Consumer<InodeId> forgotten) {
        this.forgotten = forgotten;
    }

    synchronized void remember(InodeId inode) {
        int slot = slot(inode.value());
        inodes[slot] = inode.value();
        if (counts[slot]++ == 0 && ++size > inodes.length / 4 * 3) {
            resize(inodes.length * 2);
        }
    }

    /**
     * Reports a count that reaches zero while still holding the lock. A report that came later could find the inode
     * looked up, opened and unlinked again, and free a file in use.
     */
    synchronized void forget(InodeId inode, long times) {
        int slot = slot(inode.value());
        if (counts[slot] == 0) {
            return;
        }
        if (counts[slot] > times) {
            counts[slot] -= times;
            return;
        }
        vacate(slot);
        if (--size < inodes.length / 8 && inodes.length > FEWEST_SLOTS) {
            resize(inodes.length / 2);
        }
        forgotten.accept(inode);
    }

    private int home(long inode) {
        return (int) ((inode * GOLDEN_RATIO) >>> Integer.SIZE) & (inodes.length - 1);
    }

    /** Where the inode is, or would go. */
    private int slot(long inode) {
        int slot = home(inode);
        while (counts[slot] != 0 && inodes[slot] != inode) {
            slot = (slot + 1) & (inodes.length - 1);
        }
        return slot;
    }

    /** Closes the gap, so that every entry can still be reached from its home. */
    private void vacate(int slot) {
        int mask = inodes.length - 1;
        int gap = slot;
        for (int next = (gap + 1) & mask; counts[next] != 0; next = (next + 1) & mask) {
            if (((next - home(inodes[next])) & mask) >= ((next - gap) & mask)) {
                inodes[gap] = inodes[next];
                counts[gap] = counts[next];
                gap = next;
            }
        }
        counts[gap] = 0;
    }

    private void resize(int slots) {
        long[] oldInodes = inodes;
        long[] oldCounts = counts;
        inodes = new long[slots];
        counts = new long[slots];
        for (int i = 0; i < oldInodes.length; i++) {
            if (oldCounts[i] != 0) {
                int slot = slot(oldInodes[i]);
                inodes[slot] = oldInodes[i];
                counts[slot] = oldCounts[i];
            }
        }
    }
}
