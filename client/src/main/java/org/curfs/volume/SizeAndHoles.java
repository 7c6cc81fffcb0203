package org.curfs.volume;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileInfo;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Region;

/**
 * Truncates, preallocates and punches a file, and seeks its data and holes. Each step holds the file's lock
 * exclusively.
 *
 * <p>Taking bytes away gives the file a new generation, which voids the stamps of earlier writes. So those writes are
 * committed first, and the generation is durable before any write is stamped with it.
 */
final class SizeAndHoles {
    private static final int SEEK_BATCH_REGIONS = 64;

    private final VolumeContext context;
    private final OpenFile file;
    private final int regionBytes;

    SizeAndHoles(VolumeContext context, OpenFile file) {
        this.context = context;
        this.file = file;
        this.regionBytes = context.geometry().regionBytes();
    }

    CompletableFuture<Attributes> truncate(long size) {
        if (size > file.size()) {
            return clearStaleEnd()
                    .thenCompose(_ -> change(new FileRequest.Resize(file.inode, size, file.generation()), () -> {}))
                    .thenApply(info -> {
                        file.noteGrown(size);
                        return file.overlay(info.attributes());
                    });
        }
        // An empty file has no stored region left, so writes of the new generation can only follow a later command.
        return (size == 0 ? Futures.done() : clearStaleEnd())
                .thenCompose(_ -> file.discardFrom(size))
                .thenCompose(undo -> cut(size, undo))
                .thenCompose(attributes -> Futures.settled(clearStaleEnd()).thenApply(_ -> attributes));
    }

    /** Shrinks the file. If that fails, the dropped writes are restored, or older bytes would show in their place. */
    private CompletableFuture<Attributes> cut(long size, Runnable undoDiscarding) {
        return file.commit()
                .thenApply(_ ->
                        new FileRequest.Resize(file.inode, size, context.meta().newGeneration()))
                .whenComplete((_, failure) -> {
                    if (failure != null) {
                        undoDiscarding.run();
                    }
                })
                .thenCompose(resize -> takeAway(resize, size > 0, undoDiscarding));
    }

    /** Rules 13 and 17: what a truncation cut off is zeroed before the file grows over it. */
    CompletableFuture<Done> clearStaleEnd() {
        if (file.staleEnd() <= file.size()) {
            return Futures.done();
        }
        return context.meta()
                .sync()
                .thenCompose(_ -> zeroWithinRegion(file.size(), file.staleEnd()))
                .thenCompose(_ -> context.meta().change(new FileRequest.ClearStaleEnd(file.inode)))
                .thenApply(done -> {
                    file.noteStaleEndCleared();
                    return done;
                });
    }

    CompletableFuture<Done> reserve(long offset, long length, boolean keepSize) {
        return clearStaleEnd()
                .thenCompose(_ -> file.commit())
                .thenCompose(_ -> change(new FileRequest.Reserve(file.inode, offset, length, keepSize), () -> {}))
                .thenAccept(file::reset)
                .thenApply(_ -> Done.DONE);
    }

    CompletableFuture<Done> punch(long offset, long length) {
        long end = offset + length;
        long lastStart = end / regionBytes * regionBytes;
        context.readAhead().invalidate(file.inode);
        return file.commit()
                .thenCompose(_ -> offset % regionBytes == 0
                        ? Futures.done()
                        : zeroWithinRegion(offset, Math.min(end, file.size())))
                .thenCompose(_ ->
                        lastStart < offset ? Futures.done() : zeroWithinRegion(lastStart, Math.min(end, file.size())))
                .thenCompose(_ -> takeAway(
                        new FileRequest.Punch(
                                file.inode, offset, length, context.meta().newGeneration()),
                        true,
                        () -> {}))
                .thenApply(_ -> Done.DONE);
    }

    CompletableFuture<Long> seek(long offset, boolean data) {
        if (offset < 0 || offset >= file.size()) {
            return Fault.PAST_END.failed("The offset is past the end of the file.");
        }
        // Writes that cannot be stored, as in a full pool, can still be read. The whole file then counts as data, which
        // POSIX allows.
        return file.commit()
                .handle((_, failure) -> failure == null)
                .thenCompose(committed -> committed
                        ? seekCommitted(offset, data)
                        : CompletableFuture.completedFuture(data ? offset : file.size()));
    }

    private CompletableFuture<Long> seekCommitted(long offset, boolean data) {
        long[] block = {offset / Geometry.BLOCK_BYTES};
        return Futures.repeat(() -> context.meta()
                        .ask(new FileRequest.GetRegions(
                                file.inode, block[0] / context.geometry().regionBlocks(), SEEK_BATCH_REGIONS))
                        .thenApply(regions -> data ? findData(regions, block) : findHole(regions, block)))
                .thenCompose(_ -> {
                    long found = Math.max(offset, block[0] * Geometry.BLOCK_BYTES);
                    return data && found >= file.size()
                            ? Fault.PAST_END.failed("No data follows the offset.")
                            : CompletableFuture.completedFuture(Math.min(found, file.size()));
                });
    }

    /** Moves the block on to the next written one, and answers whether it takes more regions to find it. */
    private boolean findData(List<Region> regions, long[] block) {
        int regionBlocks = context.geometry().regionBlocks();
        for (Region region : regions) {
            long first = region.index() * regionBlocks;
            int next = region.written().nextSetBit((int) Math.max(0, block[0] - first));
            block[0] = first + (next < 0 ? regionBlocks : next);
            if (next >= 0) {
                return false;
            }
        }
        if (regions.isEmpty()) {
            block[0] = Math.ceilDiv(file.size(), Geometry.BLOCK_BYTES);
        }
        return !regions.isEmpty();
    }

    private boolean findHole(List<Region> regions, long[] block) {
        int regionBlocks = context.geometry().regionBlocks();
        for (Region region : regions) {
            long first = region.index() * regionBlocks;
            if (first > block[0]) {
                return false;
            }
            block[0] = first + region.written().nextClearBit((int) (block[0] - first));
            if (block[0] < first + regionBlocks) {
                return false;
            }
        }
        return !regions.isEmpty();
    }

    private CompletableFuture<Attributes> takeAway(FileRequest<FileInfo> request, boolean durably, Runnable undo) {
        return change(request, undo).thenCompose(info -> {
            Attributes attributes = adopt(info);
            return (durably ? context.meta().sync() : Futures.done())
                    .whenComplete((_, failure) -> {
                        if (failure != null && MetaClient.mayHaveBeenMade(failure)) {
                            file.doubt(context.meta()::sync);
                        }
                    })
                    .thenApply(_ -> attributes);
        });
    }

    /**
     * Sends a change. If it fails but may have taken effect, the file is blocked until that is known. Otherwise writes
     * could be stamped with the wrong generation, which would void them, and synced writes would be lost.
     *
     * @param undo runs if the generation stays as it is although the command was to change it
     */
    private CompletableFuture<FileInfo> change(FileRequest<FileInfo> request, Runnable undo) {
        long before = file.generation();
        return context.meta().change(request).whenComplete((_, failure) -> {
            if (failure != null && MetaClient.mayHaveBeenMade(failure)) {
                file.doubt(() -> findOutcome(before, undo));
            } else if (failure != null) {
                undo.run();
            }
        });
    }

    private CompletableFuture<Done> findOutcome(long generationBefore, Runnable undo) {
        return context.meta().ask(new FileRequest.GetFile(file.inode)).thenCompose(info -> {
            if (info.generation() != generationBefore) {
                adopt(info);
                return context.meta().sync();
            }
            undo.run();
            if (info.attributes().size() > file.size()) {
                file.noteGrown(info.attributes().size());
            }
            return Futures.done();
        });
    }

    private Attributes adopt(FileInfo info) {
        context.noteFreed();
        return file.reset(info);
    }

    /** Zeroes a range, up to the end of the region in which it starts. */
    private CompletableFuture<Done> zeroWithinRegion(long from, long to) {
        long index = from / regionBytes;
        long start = index * regionBytes;
        return from >= to
                ? Futures.done()
                : file.region(index)
                        .thenCompose(region ->
                                region.zeroDurably((int) (from - start), (int) Math.min(regionBytes, to - start)));
    }
}
