package org.curfs.fuse.wire;

import java.util.Optional;
import java.util.stream.Stream;
import org.curfs.protocol.InodeId;

/**
 * Spots a file that is being written from front to back at great length, as a copy or a backup is. The pages behind the
 * writer are then dropped, so that they do not push everything else out of the machine's page cache.
 */
final class DropBehind {
    /** A run keeps the pages of this much of its start, so a file of ordinary size can be read back from the cache. */
    static final long FROM_BYTES = 256L << 20;

    /** Pages are dropped in steps of this size, and the newest step's worth stays. */
    static final long STEP_BYTES = 16L << 20;

    private static final int FILES = 64;

    /** A range of a file. */
    record Range(long offset, long length) {}

    private static final class Run {
        long inode;

        long end;
        long droppedTo;
    }

    private final Run[] runs = Stream.generate(Run::new).limit(FILES).toArray(Run[]::new);

    /** Answers with the pages to drop after a write through the page cache, if any. */
    synchronized Optional<Range> noteWrite(InodeId inode, long offset, int length) {
        Run run = runs[Math.floorMod(inode.value(), FILES)];
        if (run.inode != inode.value() || run.end != offset) {
            run.inode = inode.value();

            run.droppedTo = offset + FROM_BYTES;
        }
        run.end = offset + length;
        if (run.end - run.droppedTo < 2 * STEP_BYTES) {
            return Optional.empty();
        }
        run.droppedTo += STEP_BYTES;
        return Optional.of(new Range(run.droppedTo - STEP_BYTES, STEP_BYTES));
    }
}
