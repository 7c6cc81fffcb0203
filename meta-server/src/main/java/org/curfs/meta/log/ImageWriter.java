package org.curfs.meta.log;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/**
 * Writes image files: the whole state to several disks at once, and the checkpoints that move commands out of the
 * rings.
 */
final class ImageWriter {
    /**
     * The whole state is written again when the commands that follow it reach this fraction of its size. Each byte of
     * log thus costs a fixed number of bytes of image, however large the pool.
     */
    private static final int SNAPSHOT_BYTES_PER_COMMAND_BYTE = 4;

    /**
     * The same at an unmount, where it spares every later mount the replay. A byte of commands takes several times as
     * long to load as a byte of state.
     */
    private static final int SNAPSHOT_BYTES_PER_LAST_COMMAND_BYTE = 32;

    private final StateMachine machine;
    private final RandomGenerator random;
    private long snapshotBytes;

    ImageWriter(StateMachine machine, RandomGenerator random, long snapshotBytes) {
        this.machine = machine;
        this.random = random;
        this.snapshotBytes = snapshotBytes;
    }

    /** The size of the state as it was last written. */
    long snapshotBytes() {
        return snapshotBytes;
    }

    /** Moves the commands so far out of the rings. A disk that has no room for them keeps its copy as it is. */
    CompletableFuture<Done> checkpoint(List<MirrorDisk> members, long lastIndex) {
        return checkpoint(members, lastIndex, copy -> needsSnapshot(copy, SNAPSHOT_BYTES_PER_COMMAND_BYTE));
    }

    /** A checkpoint that keeps nothing of the old images. */
    CompletableFuture<Done> rewrite(List<MirrorDisk> members, long lastIndex) {
        return checkpoint(members, lastIndex, _ -> true);
    }

    /**
     * The checkpoint before an unmount. It does nothing if the commands are few compared with the ring or the state.
     */
    CompletableFuture<Done> lastCheckpoint(List<MirrorDisk> members, long lastIndex) {
        int factor = SNAPSHOT_BYTES_PER_LAST_COMMAND_BYTE;
        boolean due = members.stream()
                .map(MirrorDisk::copy)
                .anyMatch(copy ->
                        needsSnapshot(copy, factor) && copy.commandBytes() * factor > copy.ring.capacityBytes());
        return due ? checkpoint(members, lastIndex, copy -> needsSnapshot(copy, factor)) : Futures.done();
    }

    private CompletableFuture<Done> checkpoint(
            List<MirrorDisk> members, long lastIndex, Predicate<LogCopy> getsSnapshot) {
        Map<DiskId, Long> ringOffsets = new HashMap<>();
        members.forEach(mirror -> ringOffsets.put(mirror.id, mirror.copy().ring.headOffset()));
        List<MirrorDisk> due = members.stream()
                .filter(mirror -> getsSnapshot.test(mirror.copy()))
                .toList();
        CompletableFuture<Map<DiskId, Image>> snapshots = snapshot(due, lastIndex);
        // No image gets ahead of another copy's ring, or that copy could not catch up after a crash.
        return MirrorDisk.each(members, mirror -> mirror.flush(true))
                .thenCompose(_ -> snapshots)
                .thenCompose(fresh -> MirrorDisk.each(members, mirror -> {
                    long ringOffset = Objects.requireNonNull(ringOffsets.get(mirror.id));
                    Image image = fresh.get(mirror.id);
                    return image == null
                            ? extend(mirror, lastIndex, ringOffset)
                            : mirror.replaceImage(image, ringOffset);
                }));
    }

    /** Writes the state as it is at this call to new images, and gives those that are whole and durable. */
    CompletableFuture<Map<DiskId, Image>> snapshot(List<MirrorDisk> targets, long lastIndex) {
        if (targets.isEmpty()) {
            return CompletableFuture.completedFuture(Map.of());
        }
        long id = random.nextLong();
        Map<MirrorDisk, MetaFiles.Draft> drafts = new LinkedHashMap<>();
        targets.forEach(mirror -> drafts.put(mirror, mirror.files.draft(id)));
        Map<DiskId, Image> images = new HashMap<>();
        StateMachine.Snapshot snapshot = machine.snapshot();
        return Futures.repeat(() -> addNextPart(snapshot, drafts))
                .whenComplete((_, _) -> snapshot.close())
                .thenCompose(_ -> onEach(drafts, (mirror, draft) -> finish(mirror, draft, lastIndex, images)))
                .thenApply(_ -> images);
    }

    /** Answers whether there was a part, and a disk to take it. */
    private CompletableFuture<Boolean> addNextPart(
            StateMachine.Snapshot snapshot, Map<MirrorDisk, MetaFiles.Draft> drafts) {
        byte[] part = drafts.isEmpty() ? null : snapshot.next();
        return part == null
                ? CompletableFuture.completedFuture(false)
                : onEach(drafts, (mirror, draft) -> mirror.run(() -> draft.add(part)))
                        .thenApply(_ -> true);
    }

    /** Answers whether the image is whole and durable, and if so adds it to the others. */
    private CompletableFuture<Boolean> finish(
            MirrorDisk mirror, MetaFiles.Draft draft, long lastIndex, Map<DiskId, Image> images) {
        return mirror.submit(() -> draft.finish(lastIndex)).thenApply(image -> {
            image.ifPresent(whole -> {
                images.put(mirror.id, whole);
                snapshotBytes = whole.snapshotBytes();
            });
            return image.isPresent();
        });
    }

    /** Takes a step on each draft, and gives up those on which it fails. */
    private static CompletableFuture<Done> onEach(
            Map<MirrorDisk, MetaFiles.Draft> drafts,
            BiFunction<MirrorDisk, MetaFiles.Draft, CompletableFuture<Boolean>> step) {
        return MirrorDisk.each(List.copyOf(drafts.keySet()), mirror -> {
            MetaFiles.Draft draft = Objects.requireNonNull(drafts.get(mirror));
            return step.apply(mirror, draft).thenCompose(done -> {
                if (done) {
                    return CompletableFuture.completedFuture(true);
                }
                drafts.remove(mirror);
                return mirror.run(draft::discard);
            });
        });
    }

    private static CompletableFuture<Boolean> extend(MirrorDisk mirror, long lastIndex, long ringOffset) {
        Image image = mirror.copy().image();
        List<byte[]> commands = mirror.copy().commands(image.lastIndex(), lastIndex);
        return mirror.submit(() -> mirror.files.extend(image, commands))
                .thenCompose(longer -> longer.isEmpty()
                        ? CompletableFuture.completedFuture(false)
                        : mirror.replaceImage(longer.get(), ringOffset));
    }

    private static boolean needsSnapshot(LogCopy copy, int factor) {
        return copy.commandBytes() * factor > copy.image().snapshotBytes();
    }
}
