package org.curfs.meta.state;

import java.util.UUID;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Machine;
import org.curfs.protocol.trust.Role;

/** The logged form of a {@link LanCommand}, after the tag that they share. */
final class LanCodec {
    private static final int ONCE = 1;
    private static final int NEXT_SERIAL = 2;
    private static final int NAME_POOL = 3;
    private static final int TAKE_DISK_NUMBER = 4;
    private static final int PLACE_DISK = 5;
    private static final int ENROL = 6;

    private LanCodec() {}

    static Encoder encode(Encoder out, LanCommand command) {
        return switch (command) {
            case LanCommand.Once c ->
                out.number(ONCE)
                        .number(c.caller())
                        .number(c.number())
                        .number(c.settledBelow())
                        .bytes(CommandCodec.encode(c.command()));
            case LanCommand.NextSerial c ->
                out.number(NEXT_SERIAL).integer(c.session().value());
            case LanCommand.NamePool c -> uuid(out.number(NAME_POOL), c.pool());
            case LanCommand.TakeDiskNumber _ -> out.number(TAKE_DISK_NUMBER);
            case LanCommand.PlaceDisk c -> address(out.number(PLACE_DISK).disk(c.disk()), c.address());
            case LanCommand.Enrol c -> machine(out.number(ENROL), c.machine()).flag(c.revoked());
        };
    }

    static LanCommand decode(Decoder in) {
        return switch (in.integer()) {
            case ONCE ->
                new LanCommand.Once(in.number(), in.number(), in.number(), CommandCodec.decodeWithin(in.bytes()));
            case NEXT_SERIAL -> new LanCommand.NextSerial(new SessionId(in.integer()));
            case NAME_POOL -> new LanCommand.NamePool(uuid(in));
            case TAKE_DISK_NUMBER -> new LanCommand.TakeDiskNumber();
            case PLACE_DISK -> new LanCommand.PlaceDisk(in.disk(), address(in));
            case ENROL -> new LanCommand.Enrol(machine(in), in.flag());
            default -> throw new IllegalArgumentException("The command's tag is unknown.");
        };
    }

    static Encoder uuid(Encoder out, UUID id) {
        return out.number(id.getMostSignificantBits()).number(id.getLeastSignificantBits());
    }

    static UUID uuid(Decoder in) {
        return new UUID(in.number(), in.number());
    }

    static Encoder address(Encoder out, Address address) {
        return out.text(address.host()).integer(address.port());
    }

    static Address address(Decoder in) {
        return new Address(in.text(), in.integer());
    }

    static Encoder machine(Encoder out, Machine machine) {
        return out.text(machine.id())
                .text(machine.name())
                .flag(machine.role() == Role.META)
                .number(machine.token());
    }

    static Machine machine(Decoder in) {
        return new Machine(in.text(), in.text(), in.flag() ? Role.META : Role.MACHINE, in.number());
    }
}
