package org.curfs.fuse.wire;

import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.volume.Volume;

/**
 * Answers {@code SEEK_DATA} and {@code SEEK_HOLE} for a file that may have dirty mapped pages, of which the volume
 * knows nothing. The kernel writes such pages when it is told to drop them. It is told so only for what the volume
 * takes for a hole, so the pages that hold data stay cached.
 */
record MappedSeek(Volume volume, PageInvalidator pages, InodeId inode, long offset) {
    CompletableFuture<Long> find(boolean data) {
        return data
                ? collectHoleAt(offset).thenCompose(_ -> volume.seek(inode, offset, true))
                : volume.seek(inode, offset, false).thenCompose(this::confirmHole);
    }

    private CompletableFuture<Long> confirmHole(long hole) {
        return collectHoleAt(hole)
                .thenCompose(_ -> volume.seek(inode, offset, false))
                .thenCompose(next -> next <= hole ? CompletableFuture.completedFuture(next) : confirmHole(next));
    }

    /** Has the kernel write its dirty pages between an offset and the next data. */
    private CompletableFuture<Done> collectHoleAt(long start) {
        return volume.seek(inode, start, true)
                .exceptionallyCompose(
                        Futures.recover(Fault.PAST_END, () -> CompletableFuture.completedFuture(Long.MAX_VALUE)))
                .thenCompose(data -> data == start ? Futures.done() : pages.drop(inode, start, data - start));
    }
}
