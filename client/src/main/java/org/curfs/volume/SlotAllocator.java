package org.curfs.volume;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Home;

/**
 * Allocates space for small files, as ranges (slots) of stripes that they share (packs). A pack belongs to the session
 * that made it and is filled once, front to back, so a new slot is always zeros, whatever a crash took out of the
 * metadata.
 */
final class SlotAllocator {
    private static final class Pack {
        final CompletableFuture<StripeLayout> made;
        int nextBlock;

        Pack(CompletableFuture<StripeLayout> made) {
            this.made = made;
        }
    }

    private final BulkWriter bulk;
    private final SpareStripes spares;
    private final Geometry geometry;
    private final Map<Code, Pack> filling = new HashMap<>();

    SlotAllocator(BulkWriter bulk, SpareStripes spares, Geometry geometry) {
        this.spares = spares;
        this.bulk = bulk;
        this.geometry = geometry;
    }

    /** The largest file that is packed. */
    int limitBytes() {
        return Math.min(4 * geometry.cellBytes(), geometry.regionBlocks() / 2 * Geometry.BLOCK_BYTES);
    }

    CompletableFuture<Home.Slot> allocate(OpenFile file, int bytes) {
        int blocks = Math.ceilDiv(bytes, Geometry.BLOCK_BYTES);
        Code code = file.code();
        Pack known = filling.get(code);
        boolean fits = known != null
                && !known.made.isCompletedExceptionally()
                && known.nextBlock + blocks <= geometry.regionBlocks();
        Pack pack = known != null && fits ? known : new Pack(addPack(file));
        filling.put(code, pack);
        int firstBlock = pack.nextBlock;
        pack.nextBlock += blocks;
        int nearlyFull = geometry.regionBlocks() / 4 * 3;
        if (firstBlock < nearlyFull && pack.nextBlock >= nearlyFull) {
            spares.prepare(file);
        }
        return pack.made.thenCompose(layout -> {
            if (layout.code().equals(code)) {
                return CompletableFuture.completedFuture(new Home.Slot(layout.id(), firstBlock, blocks));
            }
            // The file that the pack was planned for has been given another code.
            filling.remove(code, pack);
            if (!fits) {
                file.useCode(layout.code());
            }
            return allocate(file, bytes);
        });
    }

    private CompletableFuture<StripeLayout> addPack(OpenFile file) {
        return spares.hasOneFor(file)
                ? spares.take(file)
                        .thenCompose(spare -> bulk.commit(spare, FileRequest.AddPack::new))
                        .exceptionallyCompose(_ -> bulk.addPack(file.inode))
                : bulk.addPack(file.inode);
    }

    /** Stops filling a pack that cannot be written. */
    void abandon(StripeId stripe) {
        filling.values()
                .removeIf(pack -> pack.made.isDone()
                        && !pack.made.isCompletedExceptionally()
                        && pack.made.join().id().equals(stripe));
    }
}
