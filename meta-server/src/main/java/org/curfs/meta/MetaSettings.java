package org.curfs.meta;

import java.time.Duration;
import java.time.Instant;
import org.curfs.meta.log.Roster;
import org.curfs.meta.state.Command;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;

/**
 * The settings with which a new pool's metadata is formatted.
 *
 * @param logBytes the size of the ring in each copy of the log
 */
public record MetaSettings(Code code, Geometry geometry, long logBytes, int rootUid, int rootGid) {
    public static final long DEFAULT_LOG_BYTES = 8 << 20;

    /** The least that {@code logBytes} may be. */
    public static final long MIN_LOG_BYTES = Roster.MIN_LOG_BYTES;

    public MetaSettings {
        if (logBytes < MIN_LOG_BYTES) {
            throw new IllegalArgumentException("The metadata log needs at least " + MIN_LOG_BYTES + " bytes.");
        }
    }

    /** An empty pool with no disks yet, whose root directory is made at this time. */
    MetaState firstState(Instant now) {
        MetaState state = new MetaState(Table.onHeap());
        state.apply(new Command.Format(
                code,
                geometry,
                rootUid,
                rootGid,
                Duration.between(Instant.EPOCH, now).toNanos()));
        return state;
    }
}
