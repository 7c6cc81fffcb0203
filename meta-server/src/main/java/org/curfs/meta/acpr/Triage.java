package org.curfs.meta.acpr;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.StripeLayout;

/** Decides which chunks are repaired now, and which wait for their disk to return. */
public final class Triage {
    /** The paper's split of hot and cold: one chunk in five. */
    private static final int CHUNKS_PER_HOT_CHUNK = 5;

    /**
     * A stripe, and those of its chunks that should be repaired now.
     *
     * @param chunks bit i is set if chunk i is to be repaired
     */
    public record Due(StripeLayout stripe, int chunks) {
        public Due {
            if (chunks == 0 || chunks >>> stripe.code().width() != 0) {
                throw new IllegalArgumentException("not a set of chunks of " + stripe.code() + ": " + chunks);
            }
        }
    }

    private Triage() {}

    /**
     * The hottest fifth of some chunks, such as those of one disk. A chunk that nobody uses is never hot.
     *
     * @param heat any measure of recent accesses; it may leave out the chunks that had none
     */
    public static Set<ChunkId> hottest(Map<ChunkId, Double> heat, long chunkCount) {
        return heat.entrySet().stream()
                .filter(chunk -> chunk.getValue() > 0)
                .sorted(Map.Entry.<ChunkId, Double>comparingByValue()
                        .reversed()
                        .thenComparing(Map.Entry.comparingByKey()))
                .limit(Math.ceilDiv(chunkCount, CHUNKS_PER_HOT_CHUNK))
                .map(Map.Entry::getKey)
                .collect(Collectors.toUnmodifiableSet());
    }

    /**
     * Returns the chunks to repair now: those of high risk, all that are lost in a stripe that has lost m, and those
     * that are out of sync on a disk with no trouble, for which there is nothing to wait for.
     *
     * @param troubled every disk that is away or is expected to go
     */
    public static List<Due> due(Collection<StripeLayout> stripes, Map<DiskId, FailureType> troubled, Set<ChunkId> hot) {
        List<Due> due = new ArrayList<>();
        for (StripeLayout stripe : stripes) {
            int chunks = 0;
            for (int chunk = 0; chunk < stripe.code().width(); chunk++) {
                if (isDue(stripe, chunk, troubled, hot)) {
                    chunks |= 1 << chunk;
                }
            }
            if (chunks != 0) {
                due.add(new Due(stripe, chunks));
            }
        }
        return due;
    }

    private static boolean isDue(StripeLayout stripe, int chunk, Map<DiskId, FailureType> troubled, Set<ChunkId> hot) {
        FailureType failure = troubled.get(stripe.disks().get(chunk));
        boolean lost = !stripe.isInSync(chunk);
        if (failure == null) {
            return lost;
        }
        int k = stripe.code().k();
        return (lost && stripe.inSyncCount() <= k)
                || Risk.of(failure, chunk < k, hot.contains(new ChunkId(stripe.id(), chunk))) == Risk.HIGH;
    }
}
