package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.common.Internal;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.jspecify.annotations.Nullable;

/**
 * A request to the meta server about a regular file's size and where its bytes are stored.
 *
 * <p>When a region stops using its storage, a stripe of its own is deleted once that change is durable, and a slot in a
 * pack joins the freed slots. A pack, which is a stripe that small files share, is deleted once it is sealed and has no
 * slot in use.
 */
public sealed interface FileRequest<R> extends MetaRequest<R> {
    /** Asks for what a client needs to read and write a regular file. */
    record GetFile(InodeId inode) implements FileRequest<FileInfo> {}

    /**
     * Lists where the parts of a file are stored: the first {@code limit} recorded regions from an index on, in order.
     */
    record GetRegions(InodeId inode, long first, int limit) implements FileRequest<List<Region>> {}

    /**
     * Chooses an id, a code and disks for a new stripe of this file, or for a stripe that it will share with other
     * small files. Changes nothing.
     */
    record PlanStripe(SessionId session, InodeId inode) implements FileRequest<StripeLayout> {}

    /**
     * Records a newly written stripe as the storage of one part of a file, {@code written.region()}. The stripe must be
     * durable on its in-sync holders. The file's size, blocks and time are updated from {@code written}.
     */
    record CommitStripe(StripeLayout layout, Written written) implements FileRequest<Done> {}

    /**
     * Records a new, empty stripe for small files to share, called a pack. The stripe must be durable. It is sealed by
     * the next {@code AddPack} of its session, or when the session ends.
     */
    record AddPack(StripeLayout layout) implements FileRequest<Done> {}

    /**
     * Records that a small file is stored in a range of a shared stripe, that is, in a slot of a pack. The slot becomes
     * the home of region 0, and {@code written} is applied if it is given. Even a sealed pack takes a slot as long as
     * it exists; after that the answer is {@link org.curfs.protocol.Fault#STALE}. Slots are never reused.
     */
    record PlaceInPack(
            InodeId inode, Home.Slot slot, @Nullable Written written) implements FileRequest<Done> {}

    /**
     * Updates the sizes, written blocks and modification times of files, after a client's writes have become durable.
     */
    record RecordWrites(List<Written> news) implements FileRequest<Done> {}

    /**
     * Truncates or extends a file, and sets its generation and modification time. Unless the file grows, the regions
     * and written blocks past the new size are dropped. If the new end lies within a stored region,
     * {@link FileInfo#staleEnd} is set to the old size.
     */
    record Resize(InodeId inode, long size, long generation) implements FileRequest<FileInfo> {}

    /**
     * Records that the bytes which a truncation left past the end of a file have been durably zeroed. See
     * {@link FileInfo#staleEnd}.
     */
    record ClearStaleEnd(InodeId inode) implements FileRequest<Done> {}

    /**
     * Punches a hole in a file, and sets its generation and modification time. The blocks that the range covers wholly
     * no longer count as written, and a region that is left with no written block loses its storage. The client has
     * already zeroed the range in every region that it covers in part.
     */
    record Punch(InodeId inode, long offset, long length, long generation) implements FileRequest<FileInfo> {}

    /**
     * Sets space aside for the unwritten blocks of a range, as {@code fallocate} does. The file grows to the range's
     * end unless {@code keepSize} is set.
     */
    record Reserve(InodeId inode, long offset, long length, boolean keepSize) implements FileRequest<FileInfo> {}

    /**
     * Sets the erasure code for a file's new stripes or a directory's new entries, and queues what exists for
     * conversion. Durable.
     */
    record SetCode(InodeId inode, Code code) implements FileRequest<Done> {}

    /** Lists up to {@code limit} of the files and directories that wait for conversion to another erasure code. */
    record ListRecoding(int limit) implements FileRequest<List<Recoding>> {}

    /**
     * Records that an inode has been converted to this erasure code. It stays queued if it has been given another code
     * meanwhile.
     */
    record EndRecoding(InodeId inode, Code code) implements FileRequest<Done> {}

    /** Lists ranges of shared stripes that small files no longer use, and that have yet to be zeroed. Durable. */
    record GetFreedSlots(int limit) implements FileRequest<List<Home.Slot>> {}

    /** Records that these freed ranges of shared stripes have been durably zeroed. */
    record ForgetSlots(List<Home.Slot> slots) implements FileRequest<Done> {}

    /**
     * Records a new stripe whose chunks are staged, and the commit that is to follow once they are durable. If the
     * process dies first, the next mount makes that commit. The region must have no storage yet.
     */
    @Internal
    record AnnounceStripe(CommitStripe intent) implements FileRequest<Done> {}

    /** Lists the stripes that were announced, and neither committed nor settled. */
    @Internal
    record ListStagedStripes() implements FileRequest<List<CommitStripe>> {}

    /**
     * Ends the announcement of a stripe. It is committed if the region still has no storage, and the file has not been
     * cut since. The reply says whether it was. Durable.
     *
     * @param inSync the chunks that are durable, or 0 to give the stripe up
     */
    @Internal
    record SettleStagedStripe(StripeId stripe, int inSync) implements FileRequest<Boolean> {}
}
