package org.curfs.meta.state;

import java.util.Locale;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.health.Verdict;
import org.curfs.protocol.LaneId;

/** The logged form of an {@link Upkeep} command: a tag, then the fields in order. */
final class UpkeepCodec {
    private static final int RESERVE_DISK = 1;
    private static final int ADD_DISK = 2;
    private static final int REMOVE_DISK = 3;
    private static final int NOTE_DISK = 4;
    private static final int RELAYOUT = 5;
    private static final int UPGRADE = 6;
    private static final int PROVE = 7;
    private static final int DISPUTE = 8;
    private static final int NOTE_SCRUB = 9;
    private static final int NOTE_GENERATION = 10;
    private static final int OVERRULE = 11;
    private static final int NOTE_CRASH = 12;
    private static final int ADOPT_LANES = 13;
    private static final int NOTE_HEARD = 14;

    private UpkeepCodec() {}

    /** The first version of the commands that had this one. */
    static int version(Upkeep upkeep) {
        return switch (upkeep) {
            case Upkeep.ReserveDisk _, Upkeep.AddDisk _, Upkeep.RemoveDisk _, Upkeep.NoteDisk _, Upkeep.Relayout _ -> 1;
            default -> 2;
        };
    }

    static Encoder encode(Encoder out, Upkeep upkeep) {
        return switch (upkeep) {
            case Upkeep.ReserveDisk _ -> out.number(RESERVE_DISK);
            case Upkeep.AddDisk c ->
                out.number(ADD_DISK).disk(c.disk()).text(c.path()).optional(c.replaces(), Encoder::disk);
            case Upkeep.NoteGeneration c ->
                c.generation().encode(out.number(NOTE_GENERATION).disk(c.disk()));
            case Upkeep.Overrule c ->
                out.number(OVERRULE)
                        .disk(c.disk())
                        .optional(c.verdict(), (field, verdict) -> field.text(verdict.word()));
            case Upkeep.RemoveDisk c -> out.number(REMOVE_DISK).disk(c.disk());
            case Upkeep.NoteDisk c -> c.record().encode(out.number(NOTE_DISK).disk(c.disk()));
            case Upkeep.Relayout c -> out.number(RELAYOUT).layout(c.layout());
            case Upkeep.Upgrade _ -> out.number(UPGRADE);
            case Upkeep.Prove c -> out.number(PROVE).layout(c.layout());
            case Upkeep.Dispute c -> out.number(DISPUTE).stripe(c.stripe());
            case Upkeep.NoteScrub c -> c.record().encode(out.number(NOTE_SCRUB));
            case Upkeep.NoteCrash _ -> out.number(NOTE_CRASH);
            case Upkeep.AdoptLanes c ->
                out.number(ADOPT_LANES)
                        .list(
                                c.lanes(),
                                (item, lane) -> item.stripe(lane.stripe()).integer(lane.index()));
            case Upkeep.NoteHeard c -> out.number(NOTE_HEARD).disk(c.disk());
        };
    }

    static Verdict verdict(Decoder in) {
        return Verdict.valueOf(in.text().toUpperCase(Locale.ROOT));
    }

    static Upkeep decode(Decoder in) {
        return switch (in.integer()) {
            case RESERVE_DISK -> new Upkeep.ReserveDisk();
            case ADD_DISK -> new Upkeep.AddDisk(in.disk(), in.text(), in.optional(Decoder::disk));
            case NOTE_GENERATION -> new Upkeep.NoteGeneration(in.disk(), DiskGeneration.decode(in));
            case OVERRULE -> new Upkeep.Overrule(in.disk(), in.optional(UpkeepCodec::verdict));
            case REMOVE_DISK -> new Upkeep.RemoveDisk(in.disk());
            case NOTE_DISK -> new Upkeep.NoteDisk(in.disk(), DiskRecord.decode(in));
            case RELAYOUT -> new Upkeep.Relayout(in.layout());
            case UPGRADE -> new Upkeep.Upgrade();
            case PROVE -> new Upkeep.Prove(in.layout());
            case DISPUTE -> new Upkeep.Dispute(in.stripe());
            case NOTE_SCRUB -> new Upkeep.NoteScrub(ScrubRecord.decode(in));
            case NOTE_CRASH -> new Upkeep.NoteCrash();
            case ADOPT_LANES -> new Upkeep.AdoptLanes(in.list(item -> new LaneId(item.stripe(), item.integer())));
            case NOTE_HEARD -> new Upkeep.NoteHeard(in.disk());
            default -> throw new IllegalArgumentException("The upkeep's tag is unknown.");
        };
    }
}
