package org.curfs.protocol.meta;

import java.util.List;
import java.util.UUID;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.net.Address;
import org.curfs.protocol.trust.Machine;

/** The machines, disks and meta servers of a pool on a LAN. A pool on one machine refuses these. */
public sealed interface LanRequest<R> extends MetaRequest<R> {
    /** What a chunk server needs to know of its pool. */
    record GetSettings() implements LanRequest<Settings> {}

    /** @param pool as in the superblocks */
    record Settings(UUID pool, Code code, Geometry geometry) {}

    /** A number for a new disk. The disk is not part of the pool until it is announced. */
    record NumberDisk() implements LanRequest<DiskId> {}

    /** Says where a disk is served, before its server starts. {@link Fault#BUSY} while it is served elsewhere. */
    record AnnounceDisk(DiskId disk, String path, Address address) implements LanRequest<Done> {}

    /** Where a disk was last announced. */
    record LocateDisk(DiskId disk) implements LanRequest<Address> {}

    /** A number that changes whenever this disk may have missed an order to delete chunks. 0 while it is missing. */
    record GetGarbageMark(DiskId disk) implements LanRequest<Long> {}

    /** What {@link PoolRequest.GetStatus} leaves out. */
    record GetLanStatus() implements LanRequest<LanStatus> {}

    /** Every machine that has ever joined. */
    record ListMachines() implements LanRequest<List<Enrolment>> {}

    /** A machine, and whether it has been shut out. */
    record Enrolment(Machine machine, boolean revoked) {}

    /** Shuts out the one machine that has this name, or an id that starts so. */
    record RevokeMachine(String idOrName) implements LanRequest<Machine> {}

    /** From a meta server about to join: removes any other member that has its address. */
    record VacateSeat(Address address) implements LanRequest<Done> {}

    /** From a meta server that is ready for the log: makes it a member, once it has caught up. */
    record TakeSeat(Address address, int raftPort) implements LanRequest<Done> {}

    /** Removes the member that has this address. */
    record RemoveMember(Address address) implements LanRequest<Done> {}
}
