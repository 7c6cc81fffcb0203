package org.curfs.chunk.lanes;

import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.curfs.chunk.journal.DiskContext;
import org.curfs.chunk.journal.JournalEntry;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.chunk.Stamp;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.protocol.meta.Written;

/** Tells the meta server the file sizes, written blocks and times that follow from the writes in a log (rule 15). */
final class StampReporter {
    private record Key(InodeId inode, long generation, long region) {}

    private StampReporter() {}

    /** As {@link #report}, but it also makes the lane's opening durable if there is nothing to tell (rule 20). */
    static CompletableFuture<Done> reportAndSync(DiskContext context, LaneId lane, List<JournalEntry> log) {
        return log.stream().anyMatch(entry -> entry.stamp() != null)
                ? report(context, lane, log)
                : context.transport().call(new PoolRequest.Sync());
    }

    /** Tells the meta server, durably. It must know before the records leave the journal. */
    static CompletableFuture<Done> report(DiskContext context, LaneId lane, List<JournalEntry> log) {
        int regionBytes = context.geometry().regionBytes();
        Map<Key, Written> news = new LinkedHashMap<>();
        for (JournalEntry entry : log) {
            Stamp stamp = entry.stamp();
            if (stamp != null) {
                Key key = new Key(stamp.inode(), stamp.generation(), stamp.fileOffset() / regionBytes);
                BitSet blocks = Geometry.blocksTouched((int) (stamp.fileOffset() % regionBytes), entry.length());
                long end = stamp.fileOffset() + entry.length();
                news.merge(
                        key,
                        new Written(key.inode(), key.generation(), key.region(), blocks, end, stamp.timeNanos()),
                        Written::plus);
            }
        }
        return news.isEmpty()
                ? Futures.done()
                : context.transport().call(new StripeRequest.RecoverWrites(lane.stripe(), List.copyOf(news.values())));
    }
}
