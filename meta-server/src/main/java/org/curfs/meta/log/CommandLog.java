package org.curfs.meta.log;

import java.util.concurrent.CompletableFuture;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;

/** Keeps the commands that a {@link StateMachine} has accepted. All calls come on the event loop. */
public interface CommandLog {
    int MAX_COMMAND_BYTES = 80 * 1024;

    /**
     * Whether a command of this size can be appended now.
     *
     * @param essential whether it may use the room that is left once the disks are full
     */
    boolean hasRoom(int bytes, boolean essential);

    /** Ends when {@link #hasRoom} is worth asking again, and fails if the log cannot make room. */
    CompletableFuture<Done> makeRoom();

    /** Appends a command for which there is room. */
    void append(byte[] command);

    /** The number of the last command appended. */
    long lastIndex();

    /** The number of the last command known to be durable. */
    long durableIndex();

    /** Ends when the commands so far survive the death of the process. */
    CompletableFuture<Done> written();

    /** Ends when the commands so far survive a power cut and the loss of m disks. */
    CompletableFuture<Done> durable();

    /** How many more disks the log can lose, or less than 0 if it has lost too many. */
    int lossesTolerated();

    /**
     * Takes a disk of this machine into use: one that is back, or one that the state has durably made a member. It is
     * refused if it was written apart from the pool.
     */
    CompletableFuture<Done> attach(DiskId id, Disk disk);

    /** Stops counting on the disks that have durably left the state. */
    CompletableFuture<Done> releaseFormerDisks();

    /** Makes the log survive the loss of so many disks, where it lies on the disks and does not yet. */
    CompletableFuture<Done> survive(int losses);

    /** What each disk must keep free, to take over a copy or to replace a snapshot. */
    long spareBytes();

    /** Writes what the log has on the pool's disks again from memory, which mends any rot in it. */
    CompletableFuture<Done> rewrite();

    /** Whether the log has given this disk up because it had no space even for an overwrite. */
    @Internal
    default boolean isOutOfSpaceOn(DiskId disk) {
        return false;
    }

    /** Whether the log may still need this disk. */
    boolean countsOn(DiskId disk);

    /** A disk is out until it is attached again. */
    void diskLost(DiskId disk, String reason);

    /** Makes everything durable and lets go of the disks. */
    CompletableFuture<Done> close();
}
