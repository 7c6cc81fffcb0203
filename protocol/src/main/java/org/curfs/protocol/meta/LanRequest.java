package org.curfs.protocol.meta;

import java.util.List;
import java.util.UUID;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Machine;

/**
 * A request to the meta server about the machines, disks and meta servers of a pool on a LAN. A pool on one machine
 * refuses these.
 */
public sealed interface LanRequest<R> extends MetaRequest<R> {
    /** Asks for the settings that a chunk server needs to know of its pool. */
    record GetSettings() implements LanRequest<Settings> {}

    /**
     * The pool's id, erasure code and stripe sizes.
     *
     * @param pool as in the superblocks
     */
    record Settings(UUID pool, Code code, Geometry geometry) {}

    /** Allocates an id for a new disk. The disk is not part of the pool until it is announced. */
    record NumberDisk() implements LanRequest<DiskId> {}

    /**
     * Registers the network address at which a disk is served, before its server starts. It fails with
     * {@link org.curfs.protocol.Fault#BUSY} while the disk is served elsewhere.
     */
    record AnnounceDisk(DiskId disk, String path, Address address) implements LanRequest<Done> {}

    /** Asks for the network address that was last registered for a disk. */
    record LocateDisk(DiskId disk) implements LanRequest<Address> {}

    /**
     * Asks for a number that changes whenever this disk may have missed an order to delete chunks. The disk's host then
     * knows to look for garbage. The number is 0 while the disk is missing.
     */
    record GetGarbageMark(DiskId disk) implements LanRequest<Long> {}

    /** Asks for the status of the meta servers and hosts, which {@link PoolRequest.GetStatus} leaves out. */
    record GetLanStatus() implements LanRequest<LanStatus> {}

    /** Lists every machine that has ever joined the pool. */
    record ListMachines() implements LanRequest<List<Enrolment>> {}

    /** A machine that has joined the pool, and whether its certificate has been revoked. */
    record Enrolment(Machine machine, boolean revoked) {}

    /** Revokes the certificate of the one machine that has this name, or whose id starts with this text. */
    record RevokeMachine(String idOrName) implements LanRequest<Machine> {}

    /**
     * Removes any other meta server that has this address from the Raft group. A meta server sends it before it joins.
     */
    record VacateSeat(Address address) implements LanRequest<Done> {}

    /**
     * Adds the sending meta server to the Raft group, once it has caught up. It sends this when it is ready to receive
     * the log.
     */
    record TakeSeat(Address address, int raftPort) implements LanRequest<Done> {}

    /** Removes the meta server that has this address from the Raft group. */
    record RemoveMember(Address address) implements LanRequest<Done> {}
}
