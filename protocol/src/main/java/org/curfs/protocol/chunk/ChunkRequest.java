package org.curfs.protocol.chunk;

import java.util.List;
import org.curfs.common.Internal;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;

/** A request to the server of one disk, with a reply of type R. Offsets and blocks count from the chunk's start. */
public sealed interface ChunkRequest<R>
        permits ChunkRequest.PutChunk,
                ChunkRequest.DeleteChunks,
                ChunkRequest.Read,
                ChunkRequest.Write,
                ChunkRequest.SessionWrite,
                ChunkRequest.Settle,
                ChunkRequest.Admit,
                ChunkRequest.GetJournalRoom,
                ChunkRequest.Join,
                ChunkRequest.ReadLog,
                ChunkRequest.Append,
                ChunkRequest.Execute,
                ChunkRequest.Fetch,
                ChunkRequest.DescribeChunks,
                ChunkRequest.GetCounters,
                ChunkRequest.GetProgress,
                ChunkRequest.RaiseGeneration,
                ChunkRequest.ProbeDrive,
                RepairRequest {
    /**
     * Durably stores a chunk of a new stripe.
     *
     * @param bytes the first blocks of the chunk; the rest, and blocks of zeros, are holes
     */
    record PutChunk(StripeId stripe, Code code, int chunk, byte[] bytes) implements ChunkRequest<Done> {}

    /** Deletes this disk's chunks of these stripes, and their logs. */
    record DeleteChunks(List<StripeId> stripes) implements ChunkRequest<Done> {}

    /** The newest bytes of a lane, from any in-sync member. A parity holder decodes them. */
    record Read(StripeLayout layout, int lane, int offset, int length) implements ChunkRequest<byte[]> {}

    /**
     * Asks a member to lead a lane and append updates. The reply, the layout that they were written under, comes when
     * they and all before them are with every member's kernel or, if {@code sync}, committed.
     * "All before them" are those whose replies had the same epoch: a new leader's log may lack what was not synced.
     */
    record Write(LaneId lane, List<LaneRecord.Update> updates, Scheme scheme, boolean sync)
            implements ChunkRequest<StripeLayout> {}

    /**
     * A write of a client that shares the pool. It is refused once the session has lapsed.
     *
     * @param serial counts the session's writes
     * @param givenUp the highest serial whose fate the client does not know. It has sent that write again, so none up to
     *     there may be appended any more
     */
    record SessionWrite(SessionId session, long serial, long givenUp, Write write)
            implements ChunkRequest<StripeLayout> {}

    /** Asks a member to lead a lane and bring it to a goal. */
    record Settle(LaneId lane, Goal goal) implements ChunkRequest<StripeLayout> {}

    /** How far {@link Settle} goes. */
    enum Goal {
        /** The members agree on the log, and the meta server knows what was written. */
        RECOVERED,
        /** As RECOVERED, under a new leader, which has taken no session on trust yet. */
        REOPENED,
        /** The records so far have left the journals. */
        ABSORBED,
        /** The records so far are merged, and the lane is closed unless more have come. */
        MERGED,
        /** As MERGED, but new writes wait for the next leader, so the lane does close. */
        CLOSED,
        /** As ABSORBED, but where a drive is too full for that, it is enough that the members have the same log. */
        AGREED
    }

    /** From a leader: waits until the journal has room for this much more. */
    record Admit(DiskId leader, long bytes) implements ChunkRequest<Headroom> {}

    /**
     * From a client that buffers writes: how many bytes the journal could admit within about a second. That is its free
     * room, and what merges have lately been freeing in that time. Nothing is set aside.
     */
    @Internal
    record GetJournalRoom() implements ChunkRequest<Long> {}

    /** From a new leader: the member refuses older epochs from now on, and syncs its log. */
    record Join(StripeLayout layout, int lane) implements ChunkRequest<LogSummary> {}

    /** From a new leader: the entries after a position, with the bytes of originals. */
    record ReadLog(LaneId lane, Epoch epoch, long after) implements ChunkRequest<List<LogEntry>> {}

    /**
     * From a leader: cuts the log back to {@code after}, if it is longer, and appends.
     *
     * @param admittedBytes how much of what the leader was admitted this uses up
     */
    record Append(
            LaneId lane,
            Epoch epoch,
            DiskId leader,
            long after,
            List<LogEntry> entries,
            long admittedBytes,
            boolean sync)
            implements ChunkRequest<Done> {}

    /** The boundary at this position is committed: durably executes the log up to it. */
    record Execute(LaneId lane, long position) implements ChunkRequest<Done> {}

    /**
     * From a decoder: a snapshot of some blocks.
     *
     * @param atLeast for each lane, a boundary that another holder has executed, or 0. If there are any, the holder
     *     rolls forward to them first, and holds off later ones for a moment
     */
    record Fetch(StripeId stripe, int firstBlock, int blocks, List<Long> atLeast)
            implements ChunkRequest<ChunkSnapshot> {}

    /** What this disk holds of each of these stripes. Those that it has no chunk of are left out. */
    record DescribeChunks(List<StripeId> stripes) implements ChunkRequest<List<ChunkUsage>> {}

    /** What this disk has done since its server started. */
    record GetCounters() implements ChunkRequest<DiskCounters> {}

    /** From a holder that doubts its own copy: how far this disk's chunk has come in each lane. */
    @Internal
    record GetProgress(StripeId stripe, int chunk) implements ChunkRequest<List<Progress>> {}

    /** From the meta server: durably raises the disk's generation to this one. */
    @Internal
    record RaiseGeneration(long generation) implements ChunkRequest<Done> {}

    /** From the meta server: makes a synced write, and answers with the drive's pace, in microseconds an operation. */
    @Internal
    record ProbeDrive() implements ChunkRequest<Long> {}
}
