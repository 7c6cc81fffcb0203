package org.curfs.protocol.chunk;

import java.util.List;
import java.util.Optional;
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
                ChunkRequest.StageChunk,
                ChunkRequest.SyncChunk,
                ChunkRequest.RecoverChunk,
                ChunkRequest.Prefetch,
                ChunkRequest.Uncache,
                RepairRequest {
    /**
     * Durably stores a chunk of a new stripe.
     *
     * @param bytes the first blocks of the chunk; the rest, and blocks of zeros, are holes
     */
    record PutChunk(StripeId stripe, Code code, int chunk, byte[] bytes) implements ChunkRequest<Done> {}

    /** Deletes this disk's chunks of these stripes, and their logs. */
    record DeleteChunks(List<StripeId> stripes) implements ChunkRequest<Done> {}

    /**
     * Reads the current bytes of a range of one data chunk, including the writes that are still in its log. Any in-sync
     * member of the lane can answer; a parity holder decodes the bytes.
     */
    record Read(StripeLayout layout, int lane, int offset, int length) implements ChunkRequest<byte[]> {}

    /**
     * Writes to one data chunk, by appending updates to its replicated log. The disk that is asked becomes the lane's
     * leader, if it is not already. The reply is the layout that the updates were written under. It comes when they and
     * all before them are with every member's kernel or, if {@code sync}, committed. "All before them" are those whose
     * replies had the same epoch: a new leader's log may lack what was not synced.
     */
    record Write(LaneId lane, List<LaneRecord.Update> updates, Scheme scheme, boolean sync)
            implements ChunkRequest<StripeLayout> {}

    /**
     * A {@link Write} from a client that shares the pool with others, marked with the client's session. It is refused
     * once the session has expired.
     *
     * @param serial counts the session's writes
     * @param givenUp the highest serial whose fate the client does not know. It has sent that write again, so none up
     *     to there may be appended any more
     */
    record SessionWrite(SessionId session, long serial, long givenUp, Write write)
            implements ChunkRequest<StripeLayout> {}

    /**
     * Asks for a data chunk's write log to be recovered, applied or merged into parity, as the {@link Goal} says. The
     * disk that is asked becomes the lane's leader, if it is not already.
     */
    record Settle(LaneId lane, Goal goal) implements ChunkRequest<StripeLayout> {}

    /** The state to which a {@link Settle} request brings a data chunk's write log. */
    enum Goal {
        /** The members agree on the log, and the meta server knows what was written. */
        RECOVERED,
        /**
         * As RECOVERED, but under a new leader, which checks every client's session again before it takes its writes.
         */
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

    /**
     * Reserves space in this disk's journal for writes that another disk, or this one, is about to send as a lane's
     * leader. The reply comes when the journal has room for this much more.
     */
    record Admit(DiskId leader, long bytes) implements ChunkRequest<Headroom> {}

    /**
     * Asks how many bytes this disk's journal could take within about a second. A client that buffers writes sends it.
     * The answer is the free room, and what merges have lately been freeing in that time. Nothing is set aside.
     */
    @Internal
    record GetJournalRoom() implements ChunkRequest<Long> {}

    /**
     * Tells a disk that a data chunk's write log has a new leader, and asks how far its copy goes. The disk refuses
     * older epochs from now on, and syncs its log.
     */
    record Join(StripeLayout layout, int lane) implements ChunkRequest<LogSummary> {}

    /**
     * Reads the entries of a data chunk's write log after a position, so that a new leader can bring other copies up to
     * date. The entries include the bytes of originals.
     */
    record ReadLog(LaneId lane, Epoch epoch, long after) implements ChunkRequest<List<LogEntry>> {}

    /**
     * Replicates entries from the leader of a data chunk's write log to one of the disks that keep a copy. The disk
     * first cuts its copy back to {@code after}, if it is longer.
     *
     * @param admittedBytes how much of the journal space that the leader reserved with {@link Admit} this uses up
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

    /**
     * Tells a disk to apply a data chunk's write log to its own chunk, durably, up to a position. The record there is a
     * {@link LaneRecord.Boundary}, and is committed.
     */
    record Execute(LaneId lane, long position) implements ChunkRequest<Done> {}

    /**
     * Reads a range of blocks of this disk's chunk, as input for decoding another chunk or for a scrub.
     *
     * @param atLeast for each lane, a boundary that another holder has executed, or 0. If there are any, the holder
     *     rolls forward to them first, and holds off later ones for a moment
     */
    record Fetch(StripeId stripe, int firstBlock, int blocks, List<Long> atLeast)
            implements ChunkRequest<ChunkSnapshot> {}

    /**
     * Asks how much space this disk's chunk of each of these stripes takes. Stripes that it has no chunk of are left
     * out.
     */
    record DescribeChunks(List<StripeId> stripes) implements ChunkRequest<List<ChunkUsage>> {}

    /** Asks for this disk's I/O counters, which count from the start of its server. */
    record GetCounters() implements ChunkRequest<DiskCounters> {}

    /**
     * Asks how much of each write log this disk's chunk includes. Another disk sends it, to find out whether its own
     * chunk is out of date.
     */
    @Internal
    record GetProgress(StripeId stripe, int chunk) implements ChunkRequest<List<Progress>> {}

    /**
     * Durably raises the disk's generation, the counter that shows whether it was restored from an older copy. The meta
     * server sends it.
     */
    @Internal
    record RaiseGeneration(long generation) implements ChunkRequest<Done> {}

    /** Times a synced write, and returns the drive's time per operation in microseconds. The meta server sends it. */
    @Internal
    record ProbeDrive() implements ChunkRequest<Long> {}

    /**
     * Hands a chunk of a new stripe to the disk's kernel, where it survives the death of the process. {@link SyncChunk}
     * must follow.
     */
    @Internal
    record StageChunk(PutChunk chunk) implements ChunkRequest<Done> {}

    /** Makes a staged chunk durable. It fails if the disk's server has restarted since, and may have lost the chunk. */
    @Internal
    record SyncChunk(StripeId stripe) implements ChunkRequest<Done> {}

    /**
     * Verifies a chunk that was staged before a crash, makes it durable, and asks for its bytes. The reply is empty if
     * it is torn or missing.
     */
    @Internal
    record RecoverChunk(StripeId stripe, int chunk) implements ChunkRequest<Optional<byte[]>> {}

    /** A hint that these blocks of the disk's chunk are about to be read. The reply does not wait for the drive. */
    @Internal
    record Prefetch(StripeId stripe, Code code, int firstBlock, int blocks) implements ChunkRequest<Done> {}

    /** A hint that the disk's chunk should leave the page cache, so that its next read goes to the drive. */
    @Internal
    record Uncache(StripeId stripe, Code code) implements ChunkRequest<Done> {}
}
