package org.curfs.fuse.posix;

import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Limits;
import org.curfs.volume.Volume;

/** Carries out {@code fallocate(2)} on a volume: preallocates a range, punches a hole, or zeroes a range. */
public final class Allocation {
    private static final int KEEP_SIZE = 0x01;
    private static final int PUNCH_HOLE = 0x02;
    private static final int ZERO_RANGE = 0x10;

    private Allocation() {}

    public static CompletableFuture<Done> apply(Volume volume, InodeId inode, int mode, long offset, long length) {
        boolean keepSize = (mode & KEEP_SIZE) != 0;
        if (offset > Limits.FILE_BYTES - length) {
            return Fault.FILE_TOO_LARGE.failed("The range ends past the largest size of a file.");
        }
        return switch (mode & ~KEEP_SIZE) {
            case 0 -> volume.reserve(inode, offset, length, keepSize);
            case PUNCH_HOLE -> volume.punch(inode, offset, length);
            case ZERO_RANGE ->
                volume.punch(inode, offset, length).thenCompose(_ -> volume.reserve(inode, offset, length, keepSize));
            default -> Fault.NOT_SUPPORTED.failed("This mode of fallocate is not supported.");
        };
    }
}
