package org.curfs.meta.state;

import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.codec.Versions;
import org.curfs.meta.label.TrainedModel;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.meta.FileRequest.Reserve;
import org.curfs.protocol.meta.StripeRequest;

/**
 * Encodes and decodes commands for the log: a version, a tag, then the fields in order. A tag never changes its
 * meaning.
 */
public final class CommandCodec {
    /** The highest version that can be read. A command is written with the first version that had it. */
    private static final int VERSION = 2;

    private static final int FORMAT = 1;
    private static final int RECORD_DISK = 2;
    private static final int END_SESSIONS = 3;
    private static final int CHANGE = 4;
    private static final int RESERVATION = 5;
    private static final int PIN = 6;
    private static final int RELABEL = 7;
    private static final int ADOPT_MODEL = 8;

    private static final int KEEP = 9;
    private static final int LAN = 64;

    private CommandCodec() {}

    private static int versionOf(Command command) {
        return switch (command) {
            case Command.Keep(Upkeep upkeep) -> UpkeepCodec.version(upkeep);
            case Command.Change(StripeRequest.CloseLane close, var _) when close.merged() > 0 -> 2;
            default -> 1;
        };
    }

    public static byte[] encode(Command command) {
        Encoder out = new Encoder().number(versionOf(command));
        switch (command) {
            case Command.Format c -> {
                out.number(FORMAT).code(c.code());
                out.integer(c.geometry().blocksPerCell()).integer(c.geometry().cellsPerRegion());
                out.integer(c.rootUid()).integer(c.rootGid()).number(c.timeNanos());
            }
            case Command.RecordDisk c -> out.number(RECORD_DISK).disk(c.disk()).text(c.path());
            case LanCommand c -> LanCodec.encode(out.number(LAN), c);
            case Command.Keep c -> UpkeepCodec.encode(out.number(KEEP), c.upkeep());
            case Command.EndSessions _ -> out.number(END_SESSIONS);
            case Command.Change c ->
                ChangeCodec.encode(out.number(CHANGE), c.request()).number(c.timeNanos());
            case Command.Pin c -> out.number(PIN).inode(c.inode()).optional(c.label(), Encoder::label);
            case Command.Relabel c ->
                out.number(RELABEL)
                        .list(c.labels(), (to, file) -> to.inode(file.inode()).label(file.label()));
            case Command.AdoptModel c -> c.model().encode(out.number(ADOPT_MODEL));
            case Command.Reservation c -> {
                Reserve r = c.request();
                out.number(RESERVATION).inode(r.inode()).number(r.offset()).number(r.length());
                out.flag(r.keepSize()).number(c.availableBlocks()).number(c.timeNanos());
            }
        }
        return out.toBytes();
    }

    /** Decodes a command that is nested in another. It may hold no third, which bounds the depth. */
    static Command decodeWithin(byte[] bytes) {
        Decoder in = new Decoder(bytes);
        in.number();
        if (in.integer() == LAN) {
            throw new IllegalArgumentException("A command is nested too deeply.");
        }
        return decode(bytes);
    }

    public static Command decode(byte[] bytes) {
        Decoder in = new Decoder(bytes);
        Versions.require(in.number(), VERSION);
        Command command = switch (in.integer()) {
            case FORMAT ->
                new Command.Format(
                        in.code(), new Geometry(in.integer(), in.integer()), in.integer(), in.integer(), in.number());
            case RECORD_DISK -> new Command.RecordDisk(in.disk(), in.text());
            case LAN -> LanCodec.decode(in);
            case KEEP -> new Command.Keep(UpkeepCodec.decode(in));
            case END_SESSIONS -> new Command.EndSessions();
            case CHANGE -> new Command.Change(ChangeCodec.decode(in), in.number());
            case RESERVATION ->
                new Command.Reservation(
                        new Reserve(in.inode(), in.number(), in.number(), in.flag()), in.number(), in.number());
            case PIN -> new Command.Pin(in.inode(), in.optional(Decoder::label));
            case RELABEL -> new Command.Relabel(in.list(file -> new Command.Relabel.Entry(file.inode(), file.label())));
            case ADOPT_MODEL -> new Command.AdoptModel(TrainedModel.decode(in));
            default -> throw new IllegalArgumentException("The command's tag is unknown.");
        };
        if (in.hasMore()) {
            throw new IllegalArgumentException("Bytes follow the command.");
        }
        return command;
    }
}
