package org.curfs.system.simulation;

import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.curfs.chunk.store.StoredChunk;
import org.curfs.cli.pool.DiskOpener;
import org.curfs.cli.pool.LocalPool;
import org.curfs.cli.pool.PoolOptions;
import org.curfs.disk.Disk;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.Fault;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.loop.SimulatedWorld;

/**
 * Fake disks at their paths. One that is closed stays dead, like a real one, and a copy takes its place in the list.
 */
public final class FakeOpener implements DiskOpener {
    private static final long SLOW_JOB_NANOS = Duration.ofMillis(150).toNanos();

    private final SimulatedWorld world;
    private final List<FakeDisk> disks;
    private final Set<String> open = new HashSet<>();
    private final Map<String, Long> slowUntilNanos = new HashMap<>();

    public FakeOpener(SimulatedWorld world, List<FakeDisk> disks) {
        this.world = world;
        this.disks = disks;
    }

    /** Starts a pool, as a new process would, on the disks that have a superblock. */
    public CompletableFuture<LocalPool> start(boolean allowDegraded, Duration membershipTimeout, long journalBytes) {
        open.clear();
        List<Disk> present = disks.stream()
                .filter(disk -> peek(disk.path()).isPresent())
                .map(disk -> open(disk.path()))
                .toList();
        List<String> vacant =
                disks.stream().map(FakeDisk::path).filter(path -> !isOpen(path)).toList();
        PoolOptions options = new PoolOptions(allowDegraded, membershipTimeout, this, vacant);
        return LocalPool.start(world.environment(), present, options, _ -> journalBytes);
    }

    public FakeDisk at(String path) {
        return disks.stream()
                .filter(disk -> disk.path().equals(path))
                .findFirst()
                .orElseThrow();
    }

    /** An empty disk at a new path. */
    public String insert(long bytes) {
        String path = "disk" + (disks.size() + 1);
        disks.add(new FakeDisk(path, bytes, world.environment().random(), workersOf(path)));
        return path;
    }

    /** Slows a disk that was inserted. */
    public void slow(String path, Duration time) {
        slowUntilNanos.put(path, world.monotonicNanos() + time.toNanos());
    }

    private Supplier<Executor> workersOf(String path) {
        return () -> world.newWorker(
                () -> world.monotonicNanos() < slowUntilNanos.getOrDefault(path, 0L) ? SLOW_JOB_NANOS : 0);
    }

    public boolean isOpen(String path) {
        return open.contains(path);
    }

    public List<StripeId> chunks(String path) {
        return chunks(at(path));
    }

    public static List<StripeId> chunks(Disk disk) {
        return StoredChunk.allOn(disk).stream().map(chunk -> chunk.stripe).toList();
    }

    @Override
    public Optional<Superblock> peek(String path) {
        try {
            return Superblock.read(at(path)) instanceof Superblock.Valid valid
                    ? Optional.of(valid.superblock())
                    : Optional.empty();
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    @Override
    public Disk open(String path) {
        if (!open.add(path)) {
            throw Fault.BUSY.because(path + " is open already.");
        }
        return at(path);
    }

    @Override
    public void close(Disk disk) {
        FakeDisk closed = (FakeDisk) disk;
        if (closed.hasHangingJob()) {
            throw new AssertionError(disk + " was unlocked, and a write to it may still land.");
        }
        disks.set(disks.indexOf(closed), closed.copy(world.environment().random(), workersOf(disk.path())));
        closed.fail(new IOException("It is closed."));
        open.remove(disk.path());
    }
}
