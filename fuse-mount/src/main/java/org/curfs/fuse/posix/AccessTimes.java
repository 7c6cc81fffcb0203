package org.curfs.fuse.posix;

import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.curfs.fuse.linux.OpenFlags;
import org.curfs.protocol.InodeId;
import org.curfs.volume.Volume;

/**
 * Updates the access times of files, as {@code relatime} does. A read that the page cache answers never gets here, so
 * opening a file only to read counts as a read. Each method answers whether the time changed, and never fails.
 */
public final class AccessTimes {
    private static final int SLOTS = 256;
    private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(1);

    private record Touch(InodeId inode, long atNanos) {}

    private final Volume volume;
    private final boolean enabled;

    /** Unlocked: a lost entry costs one more request to the volume. */
    private final Touch[] recent = new Touch[SLOTS];

    public AccessTimes(Volume volume, boolean enabled) {
        this.volume = volume;
        this.enabled = enabled;
    }

    public CompletableFuture<Boolean> opened(InodeId inode, int openFlags) {
        return OpenFlags.readOnly(openFlags) ? accessed(inode, openFlags) : unchanged();
    }

    /** For reads of a file's bytes, which are many: the volume hears of one a second. */
    public CompletableFuture<Boolean> read(InodeId inode, int openFlags) {
        Touch last = recent[slot(inode)];
        boolean fresh = last != null && last.inode().equals(inode) && System.nanoTime() - last.atNanos() < QUIET_NANOS;
        return fresh ? unchanged() : accessed(inode, openFlags);
    }

    public CompletableFuture<Boolean> accessed(InodeId inode, int openFlags) {
        if (!enabled || OpenFlags.keepsAccessTime(openFlags)) {
            return unchanged();
        }
        recent[slot(inode)] = new Touch(inode, System.nanoTime());
        Instant before = Instant.now();
        return volume.touch(inode)
                .handle((attributes, failure) ->
                        failure == null && !attributes.accessed().isBefore(before));
    }

    private static int slot(InodeId inode) {
        return Math.floorMod(inode.value(), SLOTS);
    }

    private static CompletableFuture<Boolean> unchanged() {
        return CompletableFuture.completedFuture(false);
    }
}
