package org.curfs.meta.state;

import java.util.UUID;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Machine;

/** The metadata commands that only a pool on a LAN has. */
public sealed interface LanCommand extends Command.OfLan {
    /**
     * Runs a client's command unless it has run before, and keeps the outcome for retries of the call. A refusal is an
     * outcome too, and is given as the reply.
     */
    record Once(long caller, long number, long settledBelow, Command command) implements LanCommand {}

    /**
     * Allocates the next stripe number of a client session through the log, so that no two leaders give out the same
     * one.
     */
    record NextSerial(SessionId session) implements LanCommand {}

    /** Records the pool's UUID, which its disks' superblocks also hold. */
    record NamePool(UUID pool) implements LanCommand {}

    /** Allocates a disk number that no disk has ever had. */
    record TakeDiskNumber() implements LanCommand {}

    /** Records the network address of a disk's chunk server. */
    record PlaceDisk(DiskId disk, Address address) implements LanCommand {}

    /** Records that a machine has joined the pool, or that its access is revoked. A revoked machine stays revoked. */
    record Enrol(Machine machine, boolean revoked) implements LanCommand {}
}
