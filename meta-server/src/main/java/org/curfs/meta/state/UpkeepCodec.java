package org.curfs.meta.state;

import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;

/** The logged form of upkeep: a tag, then the fields in order. */
final class UpkeepCodec {
    private static final int RESERVE_DISK = 1;
    private static final int ADD_DISK = 2;
    private static final int REMOVE_DISK = 3;
    private static final int NOTE_DISK = 4;
    private static final int RELAYOUT = 5;

    private UpkeepCodec() {}

    static Encoder encode(Encoder out, Upkeep upkeep) {
        return switch (upkeep) {
            case Upkeep.ReserveDisk _ -> out.number(RESERVE_DISK);
            case Upkeep.AddDisk c ->
                out.number(ADD_DISK).disk(c.disk()).text(c.path()).optional(c.replaces(), Encoder::disk);
            case Upkeep.RemoveDisk c -> out.number(REMOVE_DISK).disk(c.disk());
            case Upkeep.NoteDisk c -> c.record().encode(out.number(NOTE_DISK).disk(c.disk()));
            case Upkeep.Relayout c -> out.number(RELAYOUT).layout(c.layout());
        };
    }

    static Upkeep decode(Decoder in) {
        return switch (in.integer()) {
            case RESERVE_DISK -> new Upkeep.ReserveDisk();
            case ADD_DISK -> new Upkeep.AddDisk(in.disk(), in.text(), in.optional(Decoder::disk));
            case REMOVE_DISK -> new Upkeep.RemoveDisk(in.disk());
            case NOTE_DISK -> new Upkeep.NoteDisk(in.disk(), DiskRecord.decode(in));
            case RELAYOUT -> new Upkeep.Relayout(in.layout());
            default -> throw new IllegalArgumentException("The upkeep's tag is unknown.");
        };
    }
}
