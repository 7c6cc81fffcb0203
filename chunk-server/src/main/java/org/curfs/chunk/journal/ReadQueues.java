package org.curfs.chunk.journal;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.protocol.Done;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.Futures;

/**
 * The queues on which one disk reads, none of which waits behind a sync. A drive serves scattered reads several times
 * as fast if it has many to choose from, so they are spread over many queues. Long reads share one, and stay in their
 * order.
 */
@Internal
public final class ReadQueues {
    private static final int SCATTERED_QUEUES = 16;
    private static final int LONG_READ_BYTES = 128 << 10;

    private final DiskQueue inOrder;
    private final DiskQueue hints;
    private final DiskQueue heartbeats;
    private final List<DiskQueue> scattered;

    public ReadQueues(Disk disk, Executor loop) {
        inOrder = new DiskQueue(disk, "reads", loop);
        hints = new DiskQueue(disk, "prefetch", loop);
        heartbeats = new DiskQueue(disk, "reads", loop);
        scattered = Stream.generate(() -> new DiskQueue(disk, "reads", loop))
                .limit(SCATTERED_QUEUES)
                .toList();
    }

    /** For long reads, and those that concern no one chunk. */
    public DiskQueue inOrder() {
        return inOrder;
    }

    /** For jobs that only start reads. */
    public DiskQueue hints() {
        return hints;
    }

    /** For a heartbeat's look at the drive, which must wait behind nothing. */
    public DiskQueue heartbeats() {
        return heartbeats;
    }

    /** The queue for a read of so many bytes of a chunk. */
    public DiskQueue of(StripeId stripe, long bytes) {
        return bytes >= LONG_READ_BYTES ? inOrder : scattered.get(Math.floorMod(stripe.value(), SCATTERED_QUEUES));
    }

    /** Ends when the jobs so far have. */
    public CompletableFuture<Done> drain() {
        return Futures.all(Stream.concat(Stream.of(inOrder, hints, heartbeats), scattered.stream())
                .map(queue -> queue.run(() -> {}))
                .toList());
    }
}
