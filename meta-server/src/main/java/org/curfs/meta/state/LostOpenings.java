package org.curfs.meta.state;

import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;

/**
 * Rule 20: what the metadata knows about openings of lanes that a crash may have taken out of its log. Their only trace
 * is then the records in the members' journals, so after a crash every disk reports its logs.
 *
 * <p>At first the pool <em>adopts</em> each such log, and lists its lane as open again. That ends when a session has
 * begun and at most m disks are unheard. A committed record is on m+1 disks, so by then every lane that has one has
 * been adopted. A disk that reports later must cut those logs off, since programs may have read the bytes from before
 * them.
 *
 * <p>The lost openings have used epochs, which must never be used again. So each crash begins a new era of epochs.
 */
final class LostOpenings {
    private static final int ERA_BITS = 32;

    private final Rows rows;
    private final PoolRows pool;
    private final Generations generations;

    LostOpenings(Rows rows, PoolRows pool, Generations generations) {
        this.rows = rows;
        this.pool = pool;
        this.generations = generations;
    }

    /** No stripe's epoch is below this one. */
    long leastEpoch() {
        return PoolCounter.EPOCH_ERA.get(rows) << ERA_BITS;
    }

    /** A restore can bring epochs of a later era than its backup knew. */
    void noteUsed(Epoch epoch) {
        PoolCounter.EPOCH_ERA.add(rows, Math.max(0, (epoch.value() - leastEpoch()) >> ERA_BITS));
    }

    Done noteCrash() {
        if (!isAdopting()) {
            rows.put(RowKind.ADOPTION.key(0), new Encoder().number(leastEpoch()));
        }
        PoolCounter.EPOCH_ERA.next(rows);
        pool.disks().keySet().forEach(disk -> rows.put(keyOf(disk), new Encoder().flag(true)));
        return Done.DONE;
    }

    boolean isAdopting() {
        return rows.find(RowKind.ADOPTION.key(0)) != null;
    }

    boolean isUnheard(DiskId disk) {
        return rows.find(keyOf(disk)) != null;
    }

    /**
     * Whether a log of a closed lane is to be adopted. One from before the crashed mount, or from an opening that the
     * metadata does know, was cut off long ago, and has come back with an old copy of its journal.
     *
     * @param stored the epoch in the stripe's row, which says nothing once the stripe has changed in the new era
     */
    boolean adopts(Epoch logged, Epoch stored) {
        Decoder adoption = rows.find(RowKind.ADOPTION.key(0));
        return adoption != null
                && logged.value() >= adoption.number()
                && (stored.isBefore(logged) || stored.value() >= leastEpoch());
    }

    Done noteHeard(DiskId disk) {
        if (isUnheard(disk)) {
            rows.remove(keyOf(disk));
        }
        if (!pool.sessions().isEmpty()) {
            endAdoptionIfComplete();
        }
        return Done.DONE;
    }

    /** A disk that was put back from an older copy may lack records, so its report does not count. */
    void endAdoptionIfComplete() {
        if (isAdopting()) {
            long unheard = pool.disks().keySet().stream()
                    .filter(disk -> isUnheard(disk) || generations.of(disk).isCatchingUp())
                    .count();
            if (unheard <= pool.code().m()) {
                rows.remove(RowKind.ADOPTION.key(0));
            }
        }
    }

    void forget(DiskId disk) {
        if (isUnheard(disk)) {
            rows.remove(keyOf(disk));
        }
    }

    private static Key keyOf(DiskId disk) {
        return RowKind.UNHEARD_DISK.key(disk.value());
    }
}
