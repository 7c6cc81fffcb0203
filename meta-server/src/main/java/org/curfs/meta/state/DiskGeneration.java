package org.curfs.meta.state;

import org.curfs.common.Internal;
import org.curfs.common.Invariant;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;

/**
 * The metadata's record of a disk's generation, the counter that reveals a disk or metadata put back from an older
 * copy. The pool logs a generation, has the disk write it, and then logs that the disk has it. So the disk's own lies
 * between {@code confirmed} and {@code offered}, unless one side has gone back.
 *
 * @param floorsFrom a copy of the disk from an earlier generation may lack changes of which no floor was kept
 */
@Internal
public record DiskGeneration(long offered, long confirmed, long floorsFrom, Standing standing) {
    /** A disk that is new, or as the first release left it. */
    static final DiskGeneration NONE = new DiskGeneration(0, 0, 1, Standing.CURRENT);

    /** After a restore, which takes the disks as it finds them. */
    public static final DiskGeneration UNKNOWN = new DiskGeneration(0, 0, 0, Standing.UNKNOWN);

    /** Whether a disk is up to date, or was put back from an older copy. The order is part of the format. */
    public enum Standing {
        CURRENT,
        /** It was put back, and {@link ChunkFloors} can tell which of its chunks are old. */
        BEHIND,
        /** It was put back from further than the floors reach, so only other disks can tell which chunks are old. */
        BEHIND_FLOORS,
        /** Whatever generation it shows next is right. */
        UNKNOWN
    }

    public boolean isCatchingUp() {
        return standing == Standing.BEHIND || standing == Standing.BEHIND_FLOORS;
    }

    /** Whether a disk that shows this generation has seen changes that the metadata lacks. */
    public boolean isOlderThan(long shown) {
        return standing != Standing.UNKNOWN && shown > offered;
    }

    /** The record after the disk has reported a generation that is not newer than the metadata. */
    public DiskGeneration seeing(long shown) {
        if (standing == Standing.UNKNOWN) {
            return new DiskGeneration(shown, shown, shown + 1, Standing.CURRENT);
        }
        return shown >= confirmed ? this : new DiskGeneration(offered, shown, floorsFrom, standing).behind(shown);
    }

    /**
     * The record after the disk was found to hold chunks from this older generation. Pass 0 if the generation is
     * unknown.
     */
    public DiskGeneration behind(long generation) {
        boolean beyondFloors = generation < floorsFrom || standing == Standing.BEHIND_FLOORS;
        return with(beyondFloors ? Standing.BEHIND_FLOORS : Standing.BEHIND);
    }

    public DiskGeneration caughtUp() {
        return with(Standing.CURRENT);
    }

    public DiskGeneration offeringNext() {
        return new DiskGeneration(offered + 1, confirmed, floorsFrom, standing);
    }

    public DiskGeneration confirming(long generation) {
        Invariant.check(generation <= offered, "generation {} was offered, up to {}", generation, offered);
        return new DiskGeneration(offered, Math.max(confirmed, generation), floorsFrom, standing);
    }

    private DiskGeneration with(Standing next) {
        return new DiskGeneration(offered, confirmed, floorsFrom, next);
    }

    static DiskGeneration decode(Decoder in) {
        return new DiskGeneration(
                in.number(), in.number(), in.number(), Standing.values()[in.atMost(Standing.values().length - 1)]);
    }

    Encoder encode(Encoder out) {
        return out.number(offered).number(confirmed).number(floorsFrom).integer(standing.ordinal());
    }
}
