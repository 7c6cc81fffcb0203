package org.curfs.bench.update;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.bench.update.workload.Contents;
import org.curfs.bench.update.workload.Workload;
import org.curfs.protocol.Done;

/** Files under one update scheme. Methods belong on the event loop. */
interface Store {
    /** Durably stores the workload's files, and leaves nothing to merge. */
    CompletableFuture<Done> load(Workload workload, Contents contents);

    CompletableFuture<byte[]> read(int file, long offset, int length);

    /** Ends when the bytes would survive a power cut and the loss of any m disks. */
    CompletableFuture<Done> writeDurably(int file, long offset, byte[] bytes);

    /** Lets the work that writes left behind end, without asking for a merge. */
    CompletableFuture<Done> rest();

    /**
     * The data chunk that holds a byte of a file, and the next ones of its stripe.
     *
     * @param lost whether to decode them, as if their disks were gone
     */
    CompletableFuture<List<byte[]>> chunks(int file, long offset, int count, boolean lost);

    /** The part of the logs that is in use. */
    CompletableFuture<Long> loggedBytes();

    CompletableFuture<Done> merge();

    CompletableFuture<Done> stop();

    /** The lanes of so many cells, from the one at an offset of a stripe on. */
    static List<Integer> lanes(int stripeOffset, int count) {
        return IntStream.range(0, count)
                .mapToObj(i -> (stripeOffset / Workload.GEOMETRY.cellBytes() + i) % Workload.CODE.k())
                .toList();
    }
}
