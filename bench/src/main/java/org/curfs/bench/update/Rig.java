package org.curfs.bench.update;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.loop.Environment;

/** The empty disks and the event loop of one trial. */
interface Rig extends AutoCloseable {
    Environment env();

    List<CountingDisk> disks();

    /** Blocks until a future ends. */
    <T> T await(CompletableFuture<T> future);

    Traffic traffic();

    /** Empties the page caches, where that is possible. */
    void dropCaches();

    /** Lets so much time pass with no requests, where that costs no real time. */
    void skip(Duration time);

    @Override
    void close() throws IOException;
}
