package org.curfs.protocol.meta;

import java.util.BitSet;
import org.curfs.protocol.InodeId;

/**
 * A report of durable writes to one part of a file, from which the meta server updates its size, blocks and time. The
 * code also calls these reports "news". A report only ever adds, so it may arrive twice, late or out of order: the size
 * becomes at least {@code end}, the blocks count as written, and the file's modification time becomes {@code timeNanos}
 * unless it was last set at a later moment. It is void if the file is gone or has another generation.
 */
public record Written(InodeId inode, long generation, long region, BitSet blocks, long end, long timeNanos) {
    /** Combines this report with another for the same region. */
    public Written plus(Written more) {
        BitSet both = (BitSet) blocks.clone();
        both.or(more.blocks);
        return new Written(
                inode, generation, region, both, Math.max(end, more.end), Math.max(timeNanos, more.timeNanos));
    }
}
