package org.curfs.meta.state;

import java.util.List;
import org.curfs.meta.label.TrainedModel;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.FileRequest.Reserve;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.MetaRequest;
import org.jspecify.annotations.Nullable;

/**
 * One change to the metadata, as it is logged and applied to the state machine. Its outcome depends only on the command
 * and the state.
 */
public sealed interface Command {
    /** The client's request that it carries out, if there is one. */
    default @Nullable MetaRequest<?> request() {
        return null;
    }

    /** Creates the pool's settings and its root directory, as the first command of a pool. */
    record Format(Code code, Geometry geometry, int rootUid, int rootGid, long timeNanos) implements Command {}

    /** Adds a disk to the pool's table, or notes its new path. */
    record RecordDisk(DiskId disk, String path) implements Command {}

    /** Wraps a maintenance command ({@link Upkeep}), which changes the pool's disks or where its chunks are. */
    record Keep(Upkeep upkeep) implements Command {}

    /** Ends every client session, as when a pool's only machine restarts. */
    record EndSessions() implements Command {}

    /** A client's request that changes something, other than a reservation of space, with the time to apply it at. */
    record Change(MetaRequest<?> request, long timeNanos) implements Command {}

    /** A request to preallocate space for a file, with how many blocks the disks had to spare when it was made. */
    record Reservation(Reserve request, long availableBlocks, long timeNanos) implements Command {}

    /**
     * Fixes a file's or directory's label (read-only, write-only or read-write) by hand, or with null leaves it to the
     * classifier again.
     */
    record Pin(InodeId inode, @Nullable Label label) implements Command {}

    /**
     * Stores the labels (read-only, write-only or read-write) that the classifier has learned for some files. It is
     * logged because it does not follow from the state.
     */
    record Relabel(List<Entry> labels) implements Command {
        /** The new label (read-only, write-only or read-write) of one file. */
        public record Entry(InodeId inode, Label label) {}
    }

    /** Replaces the decision tree with which the pool classifies files. */
    record AdoptModel(TrainedModel model) implements Command {}

    /** The commands that only a pool on a LAN has, which {@link LanCommand} lists. */
    sealed interface OfLan extends Command permits LanCommand {}
}
