package org.curfs.meta.state;

import java.util.UUID;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Machine;

/** The commands that only a pool on a LAN has. */
public sealed interface LanCommand extends Command.OfLan {
    /**
     * Runs a client's command unless it has run before, and keeps the outcome for copies of the call. A refusal is an
     * outcome too, and is given as the reply.
     */
    record Once(long caller, long number, long settledBelow, Command command) implements LanCommand {}

    /** The next number for a stripe of this session, so that no two leaders give the same. */
    record NextSerial(SessionId session) implements LanCommand {}

    /** Records the id that the pool's superblocks have. */
    record NamePool(UUID pool) implements LanCommand {}

    /** Takes a disk number that no disk has ever had. */
    record TakeDiskNumber() implements LanCommand {}

    /** Notes where a disk is served. */
    record PlaceDisk(DiskId disk, Address address) implements LanCommand {}

    /** Notes a machine. One that is revoked stays so. */
    record Enrol(Machine machine, boolean revoked) implements LanCommand {}
}
