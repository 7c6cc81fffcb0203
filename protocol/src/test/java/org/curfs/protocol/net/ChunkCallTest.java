package org.curfs.protocol.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.wire.Codec;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ChunkCallTest {
    private static final DiskId DISK = Lan.DISK;
    private static final DiskId OTHER = new DiskId(2);
    private static final StripeLayout LAYOUT =
            new StripeLayout(new StripeId(1), new Code(1, 1), List.of(DISK, OTHER), 3, Epoch.FIRST);

    private Lan lan;

    @BeforeEach
    void start(@TempDir Path root) throws IOException {
        lan = new Lan(root);
    }

    @AfterEach
    void stop() throws Exception {
        lan.close();
    }

    @Test
    void theLargestChunkGoesThereAndBack() throws Exception {
        byte[] chunk = new byte[Geometry.STANDARD.regionBytes()];
        new SplittableRandom(1).nextBytes(chunk);
        List<byte[]> stored = new ArrayList<>();
        lan.server().serve(DISK, in -> {
            if (in.request() instanceof ChunkRequest.PutChunk put) {
                stored.add(put.bytes());
                return Futures.done();
            }
            return CompletableFuture.completedFuture(stored.getFirst());
        });
        Lan.Node client = lan.client();
        client.call(DISK, Lan.put(1, chunk));
        List<CompletableFuture<byte[]>> reads = IntStream.range(0, 5)
                .mapToObj(_ -> client.call(DISK, new ChunkRequest.Read(LAYOUT, 0, 0, chunk.length)))
                .toList();
        assertThat(Lan.get(Futures.collect(reads))).allMatch(read -> Arrays.equals(read, chunk));
    }

    @Test
    void requestsArriveInOrderWhicheverThreadRunsTheLoop() throws Exception {
        List<Long> arrived = new ArrayList<>();
        lan.server().serve(DISK, in -> {
            arrived.add(((ChunkRequest.PutChunk) in.request()).stripe().value());
            return Futures.done();
        });
        Lan.Node client = lan.client();
        Lan.get(client.put());
        Lan.get(Futures.all(IntStream.range(1, 5000)
                .mapToObj(i -> client.call(DISK, Lan.put(i, new byte[i])))
                .toList()));
        assertThat(arrived).isEqualTo(LongStream.range(0, 5000).boxed().toList());
    }

    @Test
    void aSlowDiskHoldsBackItsOwnRequestsAndNoOthers() throws Exception {
        AtomicInteger arrived = new AtomicInteger();
        CompletableFuture<byte[]> slow = new CompletableFuture<>();
        lan.server().serve(OTHER, _ -> Futures.done()).serve(DISK, _ -> {
            arrived.incrementAndGet();
            return slow;
        });
        Lan.Node client = lan.client();
        List<CompletableFuture<byte[]>> reads = IntStream.range(0, 100)
                .mapToObj(_ -> client.call(DISK, new ChunkRequest.Read(LAYOUT, 0, 0, 1 << 20)))
                .toList();
        await().until(() -> arrived.get() > 0);
        Lan.get(client.call(OTHER, Lan.put(0, new byte[1])));
        assertThat(arrived).hasValue(15);
        slow.complete(new byte[0]);
        assertThat(Lan.get(Futures.collect(reads))).hasSize(100);
    }

    @Test
    void aFailureEndsOnlyItsOwnCall() throws Exception {
        lan.server().serve(DISK, in -> switch (((ChunkRequest.PutChunk) in.request()).bytes().length) {
            case 1 -> Futures.done();
            case 2 -> Fault.NO_SPACE.failed("Disk 1 is full.");
            default -> CompletableFuture.completedFuture("not what the request names");
        });
        Lan.Node client = lan.client();
        PoolException full = Lan.failure(client.call(DISK, Lan.put(0, new byte[2])));
        assertThat(full.fault()).isEqualTo(Fault.NO_SPACE);
        assertThat(full).hasMessage("Disk 1 is full.");
        assertThat(Lan.failure(client.call(DISK, Lan.put(0, new byte[3]))).fault())
                .isEqualTo(Fault.IO);
        assertThat(Lan.failure(client.call(DISK, Lan.put(0, new byte[Codec.MAX_BYTES]))))
                .hasMessageContaining("32 MiB");
        assertThat(Lan.failure(client.call(OTHER, Lan.put(0, new byte[1]))).fault())
                .isEqualTo(Fault.UNAVAILABLE);
        assertThat(Lan.get(client.put())).isEqualTo(Done.DONE);
    }

    @Test
    void aDiskOfTheSameProcessGetsTheRequestItself() throws Exception {
        List<Incoming<ChunkRequest<?>>> arrived = new ArrayList<>();
        Lan.Node node = lan.server().serve(DISK, in -> {
            arrived.add(in);
            return Futures.done();
        });
        ChunkRequest.PutChunk put = Lan.put(0, new byte[1]);
        Lan.get(node.call(DISK, put));
        assertThat(arrived.getFirst().request()).isSameAs(put);
        assertThat(arrived.getFirst().from()).isEqualTo(lan.founder.self());
    }

    @Test
    void aDeadServersCallsFailWithoutARetryAndItsDiskIsFoundAgain() throws Exception {
        AtomicInteger arrived = new AtomicInteger();
        Lan.Node first = lan.server().serve(DISK, _ -> {
            arrived.incrementAndGet();
            return new CompletableFuture<>();
        });
        Lan.Node client = lan.client();
        CompletableFuture<Done> lost = client.put();
        await().until(() -> arrived.get() == 1);
        lan.server().serve(DISK, _ -> CompletableFuture.completedFuture(Done.DONE));
        first.network.close();
        assertThat(Lan.failure(lost).fault()).isEqualTo(Fault.UNAVAILABLE);
        await().ignoreExceptions().until(() -> Lan.get(client.put()) == Done.DONE);
    }

    @Test
    void aSlowServerIsWaitedForButASilentOneIsDownUntilItAnswersAgain() throws Exception {
        Timeouts brisk = new Timeouts(Duration.ofSeconds(1), Duration.ofSeconds(60), Duration.ofSeconds(60));
        Lan.Node server = lan.new Node(lan.founder, brisk, List.of()).listen(Lan.ANY_PORT);
        server.serve(DISK, _ -> Futures.done());
        server.serve(OTHER, _ -> server.environment.clock().sleep(Duration.ofMillis(1500)));
        Relay relay = lan.own(new Relay(server.address));
        lan.disks.replaceAll((_, _) -> relay.address());
        Lan.Node client = lan.new Node(lan.founder, brisk, List.of());
        await().ignoreExceptions().until(() -> Lan.get(client.put()) == Done.DONE);
        assertThat(Lan.get(client.call(OTHER, Lan.put(0, new byte[1])))).isEqualTo(Done.DONE);

        relay.mute = true;
        assertThat(Lan.failure(client.put())).hasMessageContaining("silent");
        assertThat(Lan.get(client.environment.onLoop(() -> CompletableFuture.completedFuture(
                        client.network.call(DISK, Lan.put(0, new byte[1])).isCompletedExceptionally()))))
                .isTrue();
        relay.mute = false;
        await().ignoreExceptions().until(() -> Lan.get(client.put()) == Done.DONE);
    }

    @Test
    void addressesAreReadAsPeopleWriteThem() {
        assertThat(Address.parse("nas")).isEqualTo(new Address("nas", Address.DEFAULT_PORT));
        assertThat(Address.parse("[::1]:9")).isEqualTo(new Address("::1", 9)).hasToString("[::1]:9");
        for (String bad : List.of("", "nas:", "nas:65536", "a b", "::1", "a\n")) {
            assertThatThrownBy(() -> Address.parse(bad)).hasMessageContaining("is not an address");
        }
    }
}
