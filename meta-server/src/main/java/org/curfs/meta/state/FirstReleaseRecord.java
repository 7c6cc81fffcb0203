package org.curfs.meta.state;

import java.util.List;
import java.util.function.Function;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.table.Key;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.HealingRequest.PastRepairs;

/**
 * The row that records a pool's upgrade from the first release, and sums up the repairs made before it. Until the row
 * exists, the commands that run are that release's, so the stripes that they add are unproven. A new pool has the row
 * from the start.
 */
final class FirstReleaseRecord {
    private static final Key KEY = RowKind.FIRST_RELEASE.key(0);

    private final Rows rows;
    private final PoolRows pool;

    FirstReleaseRecord(Rows rows, PoolRows pool) {
        this.rows = rows;
        this.pool = pool;
    }

    boolean hasEnded() {
        return rows.find(KEY) != null;
    }

    /**
     * Takes time in proportion to the disks. Only the first call counts.
     *
     * @param rebuilt whether chunks are known to have been rebuilt, whatever the disks' records say
     */
    Done end(Function<DiskId, DiskRecord> records, boolean rebuilt) {
        if (!hasEnded()) {
            List<DiskId> disks = List.copyOf(pool.disks().keySet());
            // Disks are numbered from 1 and no number is given twice, so a gap shows that a disk has left.
            long numbered = Math.max(
                    PoolCounter.LAST_DISK.get(rows),
                    disks.isEmpty() ? 0 : disks.getLast().value());
            boolean troubled =
                    numbered > disks.size() || disks.stream().map(records).anyMatch(FirstReleaseRecord::showsTrouble);
            List<DiskId> mended = disks.stream()
                    .filter(disk -> records.apply(disk).checksumErrors() > 0)
                    .toList();
            rows.put(
                    KEY,
                    new Encoder()
                            .number(PoolCounter.LAST_SESSION.get(rows))
                            .flag(rebuilt || troubled)
                            .list(mended, Encoder::disk));
        }
        return Done.DONE;
    }

    boolean mayHaveWritten(StripeId stripe) {
        return !hasEnded() || stripe.session().value() <= rows.number(KEY);
    }

    PastRepairs repairs() {
        Decoder row = rows.get(KEY);
        row.number();
        return new PastRepairs(row.flag(), row.list(Decoder::disk));
    }

    private static boolean showsTrouble(DiskRecord record) {
        return record.draining()
                || record.expectation() != Expectation.NONE
                || record.ioErrors() + record.checksumErrors() > 0
                || record.uptime().awayMillis() > 0
                || !record.uptime().outagesMillis().isEmpty();
    }
}
