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

/** One step of the state machine. With the state, it holds all that the outcome depends on. */
public sealed interface Command {
    /** The client's request that it carries out, if there is one. */
    default @Nullable MetaRequest<?> request() {
        return null;
    }

    /** The first command of a pool. */
    record Format(Code code, Geometry geometry, int rootUid, int rootGid, long timeNanos) implements Command {}

    /** Adds a disk to the pool's table, or notes its new path. */
    record RecordDisk(DiskId disk, String path) implements Command {}

    /** A change to the disks, or to where chunks are. */
    record Keep(Upkeep upkeep) implements Command {}

    /** Ends every session, as when the only machine restarts. */
    record EndSessions() implements Command {}

    /** A request that changes something, other than a reservation. */
    record Change(MetaRequest<?> request, long timeNanos) implements Command {}

    /** A reservation, with how many blocks the disks had to spare when it was made. */
    record Reservation(Reserve request, long availableBlocks, long timeNanos) implements Command {}

    /** Pins a label, or with null takes the pin away. */
    record Pin(InodeId inode, @Nullable Label label) implements Command {}

    /** What the classifier has learned. It is logged because it does not follow from the state. */
    record Relabel(List<Entry> labels) implements Command {
        /** One file's new label. */
        public record Entry(InodeId inode, Label label) {}
    }

    /** Replaces the classifier's model. */
    record AdoptModel(TrainedModel model) implements Command {}

    /** Those of a pool on a LAN. */
    sealed interface OfLan extends Command permits LanCommand {}
}
