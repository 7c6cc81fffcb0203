package org.curfs.cli.rescue;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.curfs.cli.pool.RunningPool;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.StripeRequest;

/** Reads metadata and data from a pool's servers, from any thread and without a session. */
final class PoolReader implements MetadataReader {
    private static final int LANES_AT_ONCE = 64;

    private final Environment env;
    private final Transport transport;
    private final LaneRouter router;

    PoolReader(Environment env, Transport transport) {
        this.env = env;
        this.transport = transport;
        router = new LaneRouter(transport, env.clock());
    }

    /** For a pool that runs on a loop of its own. */
    static PoolReader of(RunningPool pool, Environment env) {
        return new PoolReader(env, new Transport() {
            @Override
            public <R> CompletableFuture<R> call(MetaRequest<R> request) {
                return pool.ask(request).whenCompleteAsync((_, _) -> {}, env.loop());
            }

            @Override
            public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
                return pool.ask(disk, request).whenCompleteAsync((_, _) -> {}, env.loop());
            }
        });
    }

    @Override
    public <R> R query(MetaRequest<R> request) {
        try {
            return ask(request).join();
        } catch (CompletionException e) {
            throw Futures.cause(e) instanceof PoolException refusal ? refusal : e;
        }
    }

    <R> CompletableFuture<R> ask(MetaRequest<R> request) {
        return env.onLoop(() -> transport.call(request));
    }

    <R> CompletableFuture<R> ask(DiskId disk, ChunkRequest<R> request) {
        return env.onLoop(() -> transport.call(disk, request));
    }

    /** Brings the open lanes to a goal, as far as they can be, and tells which were open. */
    List<LaneId> settleOpenLanes(ChunkRequest.Goal goal) {
        List<LaneId> lanes = query(new StripeRequest.ListOpenLanes());
        env.onLoop(() -> Futures.settled(Futures.forEach(lanes, LANES_AT_ONCE, lane -> router.settle(lane, goal))))
                .join();
        return lanes;
    }

    /** All bytes of a region's stripe or slot, also those past the end of its file. Empty if some cannot be read. */
    CompletableFuture<Optional<byte[]>> read(Geometry geometry, Home home) {
        Extent extent = Extent.of(geometry, home);
        return read(geometry, home.stripe(), extent.firstBlock(), extent.blocks());
    }

    CompletableFuture<Optional<byte[]>> read(Geometry geometry, StripeId stripe, int firstBlock, int blocks) {
        byte[] bytes = new byte[blocks * Geometry.BLOCK_BYTES];
        return env.onLoop(() ->
                        router.layout(stripe).thenCompose(layout -> readCells(geometry, layout, firstBlock, bytes)))
                .handle((_, failure) -> failure == null ? Optional.of(bytes) : Optional.empty());
    }

    /** Fills an array of whole blocks, with one request for each cell. */
    private CompletableFuture<Done> readCells(Geometry geometry, StripeLayout layout, int firstBlock, byte[] bytes) {
        int blocks = bytes.length / Geometry.BLOCK_BYTES;
        List<CompletableFuture<?>> reads = new ArrayList<>();
        for (int done = 0; done < blocks; ) {
            int count =
                    Math.min(blocks - done, geometry.blocksPerCell() - (firstBlock + done) % geometry.blocksPerCell());
            int at = done * Geometry.BLOCK_BYTES;
            Spot spot = Spot.of(geometry, layout.code(), firstBlock + done);
            LaneId lane = new LaneId(layout.id(), spot.lane());
            reads.add(router.read(lane, spot.block() * Geometry.BLOCK_BYTES, count * Geometry.BLOCK_BYTES)
                    .thenAccept(cell -> System.arraycopy(cell, 0, bytes, at, cell.length)));
            done += count;
        }
        return Futures.all(reads);
    }

    /** The blocks of its stripe in which a region is stored. */
    record Extent(int firstBlock, int blocks) {
        static Extent of(Geometry geometry, Home home) {
            return home instanceof Home.Slot slot
                    ? new Extent(slot.firstBlock(), slot.blocks())
                    : new Extent(0, geometry.regionBlocks());
        }

        int bytes() {
            return blocks * Geometry.BLOCK_BYTES;
        }
    }

    /** Where a block of a stripe lies: in which lane, and at which block of that lane's chunk. */
    record Spot(int lane, int block) {
        static Spot of(Geometry geometry, Code code, int stripeBlock) {
            int cell = stripeBlock / geometry.blocksPerCell();
            return new Spot(
                    cell % code.k(),
                    cell / code.k() * geometry.blocksPerCell() + stripeBlock % geometry.blocksPerCell());
        }
    }
}
