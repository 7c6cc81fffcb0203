package org.curfs.meta.log;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.curfs.disk.Ballast;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFullException;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.DiskSpace;
import org.curfs.disk.RingLog;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The mirrored log's handle on one present disk, used on the event loop. Its jobs never fail their futures: a job that
 * fails gives no result, and leaves the disk marked as full or as lost.
 */
final class MirrorDisk {
    private static final Logger LOG = LoggerFactory.getLogger(MirrorDisk.class);

    final DiskId id;
    final Disk disk;
    final MetaFiles files;

    private final Executor loop;
    private final DiskQueue queue;
    private @Nullable DiskQueue ringQueue;
    private Runnable onLoss = () -> {};
    private boolean lost;
    private boolean full;
    private DiskSpace space = new DiskSpace(0, 0, "");

    /** The head as it is on the disk. */
    private @Nullable LogHead head;

    /** The open copy, which holds the whole log. The head names it only once it is sealed. */
    private @Nullable LogCopy copy;

    MirrorDisk(DiskId id, Disk disk, Executor loop) {
        this.id = id;
        this.disk = disk;
        this.loop = loop;
        files = new MetaFiles(disk);
        queue = new DiskQueue(disk, "meta-files", loop);
    }

    void onLoss(Runnable action) {
        onLoss = action;
    }

    boolean isLost() {
        return lost || disk.failure() != null;
    }

    /** Whether the last attempt to write an image here found no room. */
    boolean isFull() {
        return full;
    }

    DiskSpace space() {
        return space;
    }

    @Nullable
    LogHead head() {
        return head;
    }

    LogHead.@Nullable Stored stored() {
        return head == null ? null : head.copy();
    }

    boolean hasCopy() {
        return copy != null && !isLost();
    }

    LogCopy copy() {
        return Objects.requireNonNull(copy);
    }

    void lose(String reason) {
        if (!lost) {
            lost = true;
            LOG.warn("The metadata log no longer uses the disk {}: {}", disk.path(), reason);
            onLoss.run();
        }
    }

    /** Fails only for a head in a newer format. */
    CompletableFuture<Done> readHead() {
        return queue.submit(files::readHead).handle((found, failure) -> {
            if (failure == null) {
                head = found.orElse(null);
            } else if (Futures.cause(failure) instanceof IOException cause) {
                lose(cause.toString());
            } else {
                throw new CompletionException(Futures.cause(failure));
            }
            return Done.DONE;
        });
    }

    /** Any failure marks the disk as lost, since there is no telling which head it then has. */
    CompletableFuture<Boolean> writeHead(LogHead next) {
        return watch(queue.run(() -> files.writeHead(next))).thenApply(written -> {
            if (written) {
                head = next;
            }
            return written;
        });
    }

    /** Deletes the files that the head does not name. */
    CompletableFuture<Boolean> sweep() {
        LogHead.Stored kept = stored();
        return run(() -> files.sweep(kept));
    }

    CompletableFuture<Done> measure() {
        return submit(disk::space).thenApply(found -> {
            space = found.orElse(space);
            return Done.DONE;
        });
    }

    /** Checks and opens the sealed copy. A damaged one is left closed. */
    CompletableFuture<Done> openStored() {
        LogHead.Stored stored = Objects.requireNonNull(stored());
        DiskQueue forRing = ringQueue();
        return queue.submit(() -> {
                    files.verify(stored.image());
                    return LogCopy.open(disk, forRing, stored.image(), stored.ringId());
                })
                .handle((opened, failure) -> {
                    copy = opened;
                    if (failure != null) {
                        reportDamage(failure);
                    }
                    return Done.DONE;
                });
    }

    void reportDamage(Throwable failure) {
        String cause = Futures.cause(failure).getMessage();
        LOG.warn("The copy of the metadata on {} cannot be read: {}", disk.path(), cause);
    }

    /** Unlike other jobs, this one fails its future. */
    CompletableFuture<byte[]> readFrame(Image image, long position) {
        return queue.submit(() -> files.readFrame(image, position));
    }

    /** Makes a copy of a new image and an empty ring, or deletes the image. */
    CompletableFuture<Boolean> startCopy(Image image, long logBytes, long seed) {
        DiskQueue forRing = ringQueue();
        return submit(() -> {
                    RingLog.format(disk, MetaFiles.ringName(image.id()), logBytes, new SplittableRandom(seed));
                    return LogCopy.open(disk, forRing, image, image.id());
                })
                .thenCompose(made -> {
                    copy = made.orElse(null);
                    full = made.isEmpty();
                    return full ? run(() -> files.deleteImageAndRing(image.id())) : completed(true);
                });
    }

    /** Durably swaps the image of the sealed copy, then frees the old one and the ring up to an offset. */
    CompletableFuture<Boolean> replaceImage(Image image, long ringOffset) {
        LogHead old = Objects.requireNonNull(head);
        Seal seal = Objects.requireNonNull(old.copy()).seal();
        return writeHead(new LogHead(old.stamp(), old.roster(), new LogHead.Stored(seal, image, copy().ringId)))
                .thenCompose(written -> {
                    if (!written) {
                        return completed(false);
                    }
                    full = false;
                    copy().replaceImage(image);
                    return watch(copy().ring.release(ringOffset)).thenCompose(_ -> sweep());
                });
    }

    CompletableFuture<Boolean> flush(boolean durably) {
        return watch(durably ? copy().ring.durable() : copy().ring.written());
    }

    CompletableFuture<Done> closeCopy() {
        LogCopy closing = copy;
        copy = null;
        return closing == null ? Futures.done() : Futures.settled(closing.ring.close());
    }

    CompletableFuture<Boolean> run(DiskQueue.Task task) {
        return submit(() -> {
                    task.run();
                    return true;
                })
                .thenApply(Optional::isPresent);
    }

    <T> CompletableFuture<Optional<T>> submit(DiskQueue.Job<T> job) {
        return queue.submit(() -> Ballast.spendOn(disk, job)).handle((result, failure) -> {
            if (failure != null && Futures.cause(failure) instanceof DiskFullException) {
                full = true;
            } else if (failure != null) {
                lose(Futures.cause(failure).toString());
            }
            return Optional.ofNullable(result);
        });
    }

    private CompletableFuture<Boolean> watch(CompletableFuture<Boolean> job) {
        return job.exceptionally(failure -> {
            full |= Futures.cause(failure) instanceof DiskFullException;
            lose(Futures.cause(failure).toString());
            return false;
        });
    }

    private DiskQueue ringQueue() {
        if (ringQueue == null) {
            ringQueue = new DiskQueue(disk, "meta-log", loop);
        }
        return ringQueue;
    }

    /** Does something on each disk at once, and waits for all. */
    static CompletableFuture<Done> each(
            Collection<MirrorDisk> mirrors, Function<MirrorDisk, CompletableFuture<?>> action) {
        List<CompletableFuture<?>> started = new ArrayList<>(mirrors.size());
        mirrors.forEach(mirror -> started.add(action.apply(mirror)));
        return Futures.all(started);
    }

    private static CompletableFuture<Boolean> completed(boolean value) {
        return CompletableFuture.completedFuture(value);
    }
}
