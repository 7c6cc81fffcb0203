package org.curfs.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.Transport;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.FileRequest;

/**
 * Rule 21: finishes a new stripe of a file that was closed just before a crash. After the death of a process all
 * its chunks are whole. After a power cut any may be torn; the bytes were never synced then, and may be lost.
 */
final class StagedStripeRecovery {

    private final Transport transport;
    private final FileRequest.CommitStripe intent;
    private final StripeLayout layout;
    private final NavigableMap<Integer, byte[]> whole = new TreeMap<>();
    private final List<Integer> torn = new ArrayList<>();

    private StagedStripeRecovery(Transport transport, FileRequest.CommitStripe intent) {
        this.transport = transport;
        this.intent = intent;
        layout = intent.layout();
    }

    /** Commits the stripe or gives it up. It fails if the disks that answer cannot tell which is right. */
    static CompletableFuture<Done> run(Transport transport, BulkWriter bulk, FileRequest.CommitStripe intent) {
        return new StagedStripeRecovery(transport, intent).run(bulk);
    }

    private CompletableFuture<Done> run(BulkWriter bulk) {
        List<CompletableFuture<Done>> reads = IntStream.range(0, layout.code().width())
                .filter(layout::isInSync)
                .mapToObj(this::read)
                .toList();
        return Futures.all(reads).thenCompose(_ -> {
            if (whole.size() >= layout.code().k()) {
                return keep(bulk);
            }
            // A torn chunk shows a power cut, which may lose bytes that were not synced. Otherwise the disks that are
            // away
            // have the rest.
            return torn.isEmpty()
                    ? Fault.IO.failed("Too few disks of stripe " + layout.id() + " are online; reconnect the others.")
                    : bulk.withdraw(layout);
        });
    }

    private CompletableFuture<Done> read(int chunk) {
        return Futures.settled(transport
                .call(layout.disks().get(chunk), new ChunkRequest.RecoverChunk(layout.id(), chunk))
                .thenAccept(found -> found.ifPresentOrElse(bytes -> whole.put(chunk, bytes), () -> torn.add(chunk))));
    }

    /** The stripe gets all the redundancy that the disks allow before a file points at it. */
    private CompletableFuture<Done> keep(BulkWriter bulk) {
        return Futures.all(List.copyOf(torn).stream().map(this::rewrite).toList())
                .thenCompose(_ -> transport.call(new FileRequest.SettleStagedStripe(layout.id(), inSync())))
                .thenCompose(kept -> kept ? Futures.done() : bulk.withdraw(layout))
                .exceptionallyCompose(Futures.recover(Fault.BUSY, () -> copy(bulk)));
    }

    private CompletableFuture<Done> rewrite(int chunk) {
        byte[] bytes = decode(chunk);
        var put = new ChunkRequest.PutChunk(layout.id(), layout.code(), chunk, bytes);
        return Futures.settled(transport.call(layout.disks().get(chunk), put).thenRun(() -> whole.put(chunk, bytes)));
    }

    /** One of the stripe's disks has left the pool, so the bytes go to another stripe. */
    private CompletableFuture<Done> copy(BulkWriter bulk) {
        byte[][] data = IntStream.range(0, layout.code().k())
                .mapToObj(chunk -> whole.containsKey(chunk) ? whole.get(chunk) : decode(chunk))
                .toArray(byte[][]::new);
        return bulk.writeChunks(intent.written(), layout.code(), data).thenCompose(_ -> bulk.withdraw(layout));
    }

    private byte[] decode(int chunk) {
        int k = layout.code().k();
        byte[][] sources = whole.values().stream().limit(k).toArray(byte[][]::new);
        byte[][] wanted = {new byte[sources[0].length]};
        int[] indexes =
                whole.keySet().stream().limit(k).mapToInt(Integer::intValue).toArray();
        ReedSolomon.of(k, layout.code().m()).decode(indexes, sources, new int[] {chunk}, wanted, wanted[0].length);
        return wanted[0];
    }

    private int inSync() {
        return whole.keySet().stream().mapToInt(chunk -> 1 << chunk).sum();
    }
}
