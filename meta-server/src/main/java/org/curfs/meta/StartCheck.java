package org.curfs.meta;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.GenerationFile;
import org.curfs.disk.Superblock;
import org.curfs.meta.state.DiskGeneration;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Name;

/**
 * The checks that a pool on one machine makes after it loads its metadata and before it changes anything. It refuses
 * disks and metadata whose ages cannot be reconciled, and then upgrades the superblocks, so that an older release
 * refuses the pool.
 */
final class StartCheck {
    private static final String WHAT_TO_DO =
            " Nothing was changed. Connect the newer disks in their place." + GenerationCoordinator.LAST_RESORT;

    private final MetaState state;
    private final NavigableMap<DiskId, Disk> present;
    private final Map<DiskId, DiskQueue> queues = new HashMap<>();
    private final NavigableMap<DiskId, Long> shown = new TreeMap<>();

    StartCheck(Environment env, MetaState state, NavigableMap<DiskId, Disk> present) {
        this.state = state;
        this.present = present;
        present.forEach((id, disk) -> queues.put(id, new DiskQueue(disk, "meta-start", env.loop())));
    }

    CompletableFuture<Done> requireReconcilableAges() {
        return onEachDisk((id, disk) -> queue(id)
                        .submit(() -> GenerationFile.read(disk))
                        .thenAccept(generation -> shown.put(id, generation)))
                .thenRun(this::judge)
                .thenApply(_ -> Done.DONE);
    }

    CompletableFuture<Done> upgradeSuperblocks() {
        return onEachDisk((id, disk) -> queue(id).run(() -> Superblock.upgrade(disk)));
    }

    private void judge() {
        shown.keySet().retainAll(state.disks().keySet());
        List<DiskId> newer = which((known, generation) -> known.isOlderThan(generation));
        if (!newer.isEmpty()) {
            throw Fault.IO.because("The metadata is older than the disks " + paths(newer)
                    + ", so the disks that hold it were put back from older copies." + WHAT_TO_DO);
        }
        List<DiskId> older =
                which((known, generation) -> known.seeing(generation).isCatchingUp());
        if (older.size() > state.code().m()) {
            throw Fault.IO.because("The disks " + paths(older) + " were put back from older copies, and the pool can"
                    + " make up for only " + state.code().m() + "." + WHAT_TO_DO);
        }
    }

    private List<DiskId> which(BiPredicate<DiskGeneration, Long> test) {
        return shown.entrySet().stream()
                .filter(disk -> test.test(state.generation(disk.getKey()), disk.getValue()))
                .map(Map.Entry::getKey)
                .toList();
    }

    private String paths(List<DiskId> disks) {
        return disks.stream()
                .map(id ->
                        Name.of(Objects.requireNonNull(present.get(id)).path()).toString())
                .collect(Collectors.joining(", "));
    }

    /**
     * Runs a step on each disk. A disk on which it fails is marked as failed, and the pool starts without it if it can.
     */
    private CompletableFuture<Done> onEachDisk(BiFunction<DiskId, Disk, CompletableFuture<?>> step) {
        return Futures.forEach(
                present.entrySet(),
                present.size(),
                each -> step.apply(each.getKey(), each.getValue())
                        .whenComplete((_, failure) -> {
                            if (failure != null) {
                                Throwable cause = Futures.cause(failure);
                                each.getValue().fail(cause instanceof IOException io ? io : new IOException(cause));
                            }
                        })
                        .handle((_, _) -> Done.DONE));
    }

    private DiskQueue queue(DiskId disk) {
        return Objects.requireNonNull(queues.get(disk));
    }
}
