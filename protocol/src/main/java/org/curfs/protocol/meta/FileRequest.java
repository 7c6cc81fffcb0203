package org.curfs.protocol.meta;

import java.util.List;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeLayout;
import org.jspecify.annotations.Nullable;

/**
 * The contents of regular files. When a region loses its home, a whole stripe is deleted once that is durable, and a
 * slot joins the freed slots. A pack is deleted once it is sealed and has no slot in use.
 */
public sealed interface FileRequest<R> extends MetaRequest<R> {
    /** Describes a regular file. */
    record GetFile(InodeId inode) implements FileRequest<FileInfo> {}

    /** The first {@code limit} recorded regions from an index on, in order. */
    record GetRegions(InodeId inode, long first, int limit) implements FileRequest<List<Region>> {}

    /** Picks an id, a code and disks for a new stripe of this file, or for a pack it will be in. Changes nothing. */
    record PlanStripe(SessionId session, InodeId inode) implements FileRequest<StripeLayout> {}

    /** Makes a stripe, durable on its in-sync holders, the home of {@code written.region()}, and applies the news. */
    record CommitStripe(StripeLayout layout, Written written) implements FileRequest<Done> {}

    /** Records an empty, durable pack stripe. It is sealed by the next {@code AddPack} of its session, or its end. */
    record AddPack(StripeLayout layout) implements FileRequest<Done> {}

    /**
     * Makes a slot of an unsealed pack the home of region 0, and applies the news if there is any. A sealed pack
     * takes a slot as long as it exists; after that the answer is {@link Fault#STALE}. Slots are never reused.
     */
    record PlaceInPack(
            InodeId inode, Home.Slot slot, @Nullable Written written) implements FileRequest<Done> {}

    /** Applies the news of a client. */
    record RecordWrites(List<Written> news) implements FileRequest<Done> {}

    /**
     * Sets size, generation and modification time. Drops the regions and block marks past the new size, unless the
     * file grows. Shrinking to within a region that has a home sets the stale end to the old size.
     */
    record Resize(InodeId inode, long size, long generation) implements FileRequest<FileInfo> {}

    /** The bytes between the size and the stale end are durably zero. */
    record ClearStaleEnd(InodeId inode) implements FileRequest<Done> {}

    /**
     * Sets generation and modification time, clears the marks of the blocks that the range covers wholly, and drops
     * the home of each region that this leaves with no written block. The client has already zeroed the range in
     * every region that it covers in part.
     */
    record Punch(InodeId inode, long offset, long length, long generation) implements FileRequest<FileInfo> {}

    /** Sets space aside for the unwritten blocks of a range, and grows the file to its end unless told not to. */
    record Reserve(InodeId inode, long offset, long length, boolean keepSize) implements FileRequest<FileInfo> {}

    /** Durable. Gives a file or a directory a code for its new stripes or entries, and lists it for recoding. */
    record SetCode(InodeId inode, Code code) implements FileRequest<Done> {}

    /** Some of what is listed for recoding. */
    record ListRecoding(int limit) implements FileRequest<List<Recoding>> {}

    /** Takes an inode off that list, unless it has been given another code meanwhile. */
    record EndRecoding(InodeId inode, Code code) implements FileRequest<Done> {}

    /** Durable. Some slots that no file uses and that are not zeroed yet. */
    record GetFreedSlots(int limit) implements FileRequest<List<Home.Slot>> {}

    /** These freed slots are durably zero. */
    record ForgetSlots(List<Home.Slot> slots) implements FileRequest<Done> {}
}
