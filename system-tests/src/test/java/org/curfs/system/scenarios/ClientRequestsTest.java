package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.curfs.system.scenarios.FakePool.REGION;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.volume.MemoryBudget;
import org.curfs.volume.PoolVolume;
import org.junit.jupiter.api.Test;

/** What a client sends, and what it does when a request is late or its answer is lost. */
class ClientRequestsTest {
    private static final long HEAP_BYTES = 16 << 20;

    private final FakePool fake = new FakePool();
    private final byte[] model = fake.random(2 * REGION);
    private final InodeId file = fake.create("file", model);
    private final List<Object> sent = new ArrayList<>();

    /** The next request of this type takes effect, but its sender hears of a failure. */
    private Class<?> answerLost = Void.class;

    /** Requests of this type wait until {@link #released} ends. */
    private Class<?> delayed = Void.class;

    private final CompletableFuture<Done> released = new CompletableFuture<>();

    private final Transport transport = new Transport() {
        @Override
        public <R> CompletableFuture<R> call(MetaRequest<R> request) {
            CompletableFuture<R> reply =
                    pass(request).thenCompose(_ -> fake.pool.transport().call(request));
            if (!answerLost.isInstance(request)) {
                return reply;
            }
            answerLost = Void.class;
            return reply.thenCompose(_ -> Fault.IO.failed("The answer is lost."));
        }

        @Override
        public <R> CompletableFuture<R> call(DiskId disk, ChunkRequest<R> request) {
            return pass(request).thenCompose(_ -> fake.pool.transport().call(disk, request));
        }
    };

    private final PoolVolume volume =
            fake.await(PoolVolume.start(fake.world.environment(), transport, new MemoryBudget(HEAP_BYTES)));

    ClientRequestsTest() throws IOException {}

    @Test
    void aSyncedUpdateIsOneRequest() {
        write(0, 4096);
        fake.await(volume.sync(file));

        sent.clear();
        write(4096, 4096);
        fake.await(volume.sync(file));
        assertThat(sent).singleElement().isInstanceOf(ChunkRequest.Write.class);
    }

    @Test
    void aSyncSendsClosedBytesAgainOnlyIfTheirLaneHasAnotherLeader() {
        write(0, 4096);
        fake.await(volume.flush(file));
        assertThat(updatesSentBySync()).containsExactly(0);

        write(0, 4096);
        fake.await(volume.flush(file));
        var layout = fake.layout(file, 0);
        fake.call(layout, 0, new ChunkRequest.Settle(new LaneId(layout.id(), 0), ChunkRequest.Goal.REOPENED));
        assertThat(updatesSentBySync()).containsExactly(0, 1);
        assertThat(afterPowerCut()).isEqualTo(model);
    }

    @Test
    void afterARewriteWhoseAnswerWasLostWritesGoToTheNewStripe() {
        answerLost = FileRequest.CommitStripe.class;
        write(0, REGION / 2);
        assertThatThrownBy(() -> fake.await(volume.sync(file))).hasMessage("The answer is lost.");
        fake.world.runFor(Duration.ofSeconds(1));

        assertThat(fake.await(volume.read(file, 0, model.length))).isEqualTo(model);
        write(REGION - 4096, 4096);
        fake.await(volume.sync(file));
        assertThat(afterPowerCut()).isEqualTo(model);
    }

    @Test
    void afterATruncationWhoseAnswerWasLostASyncedAppendLasts() {
        answerLost = FileRequest.Resize.class;
        assertThatThrownBy(() -> fake.await(volume.truncate(file, 1000))).isInstanceOf(PoolException.class);

        write(1000, 4096);
        fake.await(volume.sync(file));
        assertThat(afterPowerCut()).isEqualTo(Arrays.copyOf(model, 5096));
    }

    @Test
    void aSyncCoversAChangeThatAnEarlierSyncOvertook() {
        delayed = FileRequest.Reserve.class;
        CompletableFuture<Done> reserved = volume.reserve(file, 0, 3L * REGION, false);
        fake.await(volume.sync(InodeId.ROOT));
        released.complete(Done.DONE);
        fake.await(reserved);

        sent.clear();
        fake.await(volume.sync(file));
        assertThat(sent).singleElement().isInstanceOf(PoolRequest.Sync.class);
        assertThat(afterPowerCut()).isEqualTo(Arrays.copyOf(model, 3 * REGION));
    }

    @Test
    void whileTheDisksTakeNothingAWriterGetsNoFurtherThanItsShareOfTheHeap() {
        delayed = ChunkRequest.PutChunk.class;
        int length = REGION - 4096;
        int acknowledged = 0;
        CompletableFuture<Done> last = Futures.done();
        while (last.isDone()) {
            last = volume.write(file, (2L + acknowledged++) * REGION, fake.random(length));
            fake.world.runFor(Duration.ofNanos(100_000));
        }
        assertThat((long) acknowledged * length).isBetween(HEAP_BYTES / 8, HEAP_BYTES / 5);

        released.complete(Done.DONE);
        fake.await(last);
    }

    private CompletableFuture<Done> pass(Object request) {
        sent.add(request);
        return delayed.isInstance(request) ? released : Futures.done();
    }

    private void write(int offset, int length) {
        byte[] bytes = fake.random(length);
        System.arraycopy(bytes, 0, model, offset, length);
        fake.await(volume.write(file, offset, bytes));
    }

    /** For each request to a lane, how many updates it has. */
    private List<Integer> updatesSentBySync() {
        sent.clear();
        fake.await(volume.sync(file));
        return sent.stream()
                .filter(ChunkRequest.Write.class::isInstance)
                .map(request -> ((ChunkRequest.Write) request).updates().size())
                .toList();
    }

    private byte[] afterPowerCut() {
        fake.world.crash();
        fake.disks.forEach(disk -> disk.loseAllUnsynced());
        fake.mount();
        return fake.read(file);
    }
}
