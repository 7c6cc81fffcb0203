package org.curfs.meta.log;

import java.util.concurrent.CompletableFuture;
import org.curfs.disk.Disk;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/**
 * The durable log of the metadata: the commands that a {@link StateMachine} has accepted, in order. On one machine it
 * is a {@link MirroredLog}, and on a LAN it is replicated by Raft. All calls come on the event loop.
 *
 * <p>The deprecated methods concern only a log that lies on the pool's disks. CURFS calls them on {@link MirroredLog}
 * itself. Their defaults answer for a log that lies elsewhere.
 */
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

    /** Makes everything durable, and lets go of the log's files. */
    CompletableFuture<Done> close();

    /** @deprecated Use {@link MirroredLog#lossesTolerated}. */
    @Deprecated
    default int lossesTolerated() {
        return Code.MAX_M;
    }

    /** @deprecated Use {@link MirroredLog#attach}. */
    @Deprecated
    default CompletableFuture<Done> attach(DiskId id, Disk disk) {
        return Futures.done();
    }

    /** @deprecated Use {@link MirroredLog#releaseFormerDisks}. */
    @Deprecated
    default CompletableFuture<Done> releaseFormerDisks() {
        return Futures.done();
    }

    /** @deprecated Use {@link MirroredLog#survive}. */
    @Deprecated
    default CompletableFuture<Done> survive(int losses) {
        return Futures.done();
    }

    /** @deprecated Use {@link MirroredLog#spareBytes}. */
    @Deprecated
    default long spareBytes() {
        return 0;
    }

    /** @deprecated Use {@link MirroredLog#rewrite}. */
    @Deprecated
    default CompletableFuture<Done> rewrite() {
        return Futures.done();
    }

    /** @deprecated Use {@link MirroredLog#countsOn}. */
    @Deprecated
    default boolean countsOn(DiskId disk) {
        return false;
    }

    /** @deprecated Use {@link MirroredLog#diskLost}. */
    @Deprecated
    default void diskLost(DiskId disk, String reason) {}
}
