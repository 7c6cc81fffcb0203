package org.curfs.cli.pool;

import java.util.function.LongUnaryOperator;
import org.curfs.common.Internal;
import org.curfs.meta.MetaSettings;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;

/** The sizes that a pool is formatted with. */
@Internal
public record FormatSizes(Code code, Geometry geometry, LongUnaryOperator journalBytesOfDisk, long metaLogBytes) {
    private static final long MIB = 1 << 20;

    /** A journal takes a thirty-second of a small disk, so that small pools are not mostly logs. */
    static long standardJournalBytes(long diskBytes) {
        return Math.clamp(diskBytes / 32 / MIB, 4, 128) * MIB;
    }

    static FormatSizes standard(Code code) {
        return new FormatSizes(
                code, Geometry.STANDARD, FormatSizes::standardJournalBytes, MetaSettings.DEFAULT_LOG_BYTES);
    }
}
