package org.curfs.chunk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.chunk.store.SampleChunks.CODE;
import static org.curfs.chunk.store.SampleChunks.GEOMETRY;
import static org.curfs.chunk.store.SampleChunks.STRIPE;

import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.protocol.wire.Codec;
import org.curfs.protocol.wire.Fuzz;
import org.curfs.protocol.wire.MalformedException;
import org.junit.jupiter.api.Test;

class ChunkRequestFuzzTest {
    private final SplittableRandom random = new SplittableRandom(1);
    private final FakeDisk disk = new FakeDisk("disk", 1L << 40, random, () -> Runnable::run);

    @Test
    void aRequestForBlocksThatNoChunkHasIsRefusedAndTheServerGoesOn() throws Exception {
        SimulatedWorld world = new SimulatedWorld(1);
        StripeLayout layout =
                new StripeLayout(STRIPE, CODE, List.of(new DiskId(1), new DiskId(2), new DiskId(3)), 7, Epoch.FIRST);
        InProcessTransport transport = new InProcessTransport(world);
        transport.serveMeta(request -> switch (request) {
            case PoolRequest.Heartbeat _ -> Futures.done();
            case StripeRequest.ReportLogs _ -> CompletableFuture.completedFuture(List.of());
            case PoolRequest.CheckIn _ -> CompletableFuture.completedFuture(false);
            default -> Fault.BUSY.failed("Not now.");
        });
        DiskServer.format(disk, 64 << 10, random);
        DiskServer server =
                world.await(DiskServer.start(world.environment(), transport, new DiskId(1), disk, GEOMETRY));
        transport.serveDisk(new DiskId(1), server);
        ChunkRequest.PutChunk put = new ChunkRequest.PutChunk(STRIPE, CODE, 0, new byte[0]);
        world.await(server.handle(put));
        @SuppressWarnings("rawtypes")
        Codec<ChunkRequest> codec = Codec.of(ChunkRequest.class);
        List<byte[]> requests = Stream.<ChunkRequest<?>>of(
                        new ChunkRequest.PutChunk(new StripeId(6), CODE, 0, new byte[0]),
                        new ChunkRequest.StageChunk(new ChunkRequest.PutChunk(new StripeId(7), CODE, 0, new byte[0])),
                        new ChunkRequest.SyncChunk(new StripeId(7)),
                        new ChunkRequest.RecoverChunk(STRIPE, 0),
                        new ChunkRequest.Prefetch(STRIPE, CODE, 0, 1),
                        new ChunkRequest.Uncache(STRIPE, CODE),
                        new ChunkRequest.Read(layout, 0, 10, 100),
                        new ChunkRequest.Fetch(STRIPE, 1, 2, List.of()),
                        new RepairRequest.Combine(layout, 0, List.of(0), 0, 1, 2))
                .map(codec::encode)
                .toList();
        Fuzz.of(requests)
                .refusing(MalformedException.class, PoolException.class)
                .run(5000, bytes -> {
                    try {
                        world.await(server.handle(codec.decode(bytes)));
                    } catch (PoolException refusal) {
                        assertThat(refusal.getMessage()).doesNotContain("Exception");
                        throw refusal;
                    }
                    return true;
                });
        assertThat(disk.failure()).isNull();
    }
}
