package org.curfs.cli.pool;

import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongUnaryOperator;
import org.curfs.common.Internal;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.Superblock;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.Transport;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;

/**
 * The dependencies that all the disk servers of one process share: the event loop, the transport, and the pool's
 * identity and sizes.
 *
 * @param identity the superblock of any of the pool's disks
 */
@Internal
public record DiskWiring(
        Environment env,
        Transport transport,
        Membership members,
        Superblock identity,
        Geometry geometry,
        LongUnaryOperator journalBytesOfDisk) {

    public DiskWiring(
            Environment env, Transport transport, Membership members, Superblock identity, Geometry geometry) {
        this(env, transport, members, identity, geometry, FormatSizes::standardJournalBytes);
    }

    /** The id of a disk, if it is or was this pool's. */
    Optional<DiskId> idOf(Superblock superblock) {
        return Optional.of(new DiskId(superblock.diskNumber()))
                .filter(_ -> superblock.pool().equals(identity.pool()));
    }

    /**
     * Runs blocking work on a disk that has no server. Each job has a thread of its own, so one that hangs holds up no
     * other.
     */
    <T> CompletableFuture<T> blocking(DiskQueue.Job<T> job) {
        CompletableFuture<T> result = new CompletableFuture<>();
        env.background().execute(() -> {
            try {
                T value = job.run();
                env.loop().execute(() -> result.complete(value));
            } catch (IOException | RuntimeException e) {
                env.loop().execute(() -> result.completeExceptionally(e));
            }
        });
        return result;
    }

    CompletableFuture<Boolean> run(DiskQueue.Task task) {
        return blocking(() -> {
            task.run();
            return true;
        });
    }

    /** Stops waiting for a job on the drive at a path. The job goes on. */
    <T> CompletableFuture<T> within(Duration time, String path, CompletableFuture<T> job) {
        return Futures.within(env.clock(), time, job, "The drive of " + path + " does not answer; check it.");
    }
}
