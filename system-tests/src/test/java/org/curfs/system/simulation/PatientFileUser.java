package org.curfs.system.simulation;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.Volume;

/** A program that writes one file at random, and goes on after {@code EIO}. */
final class PatientFileUser {
    final InodeId inode;

    private final SeededRun run;
    private final RandomGenerator random;
    private final String name;
    private final int maxBytes;
    private final BooleanSupplier callsMayFail;
    private final FileModel model = new FileModel();
    private final Durability versions = model.versions;
    private Volume volume;

    /** Makes its file, durably. */
    PatientFileUser(SeededRun run, Volume volume, String name, int maxBytes, BooleanSupplier callsMayFail) {
        this.run = run;
        this.name = name;
        this.maxBytes = maxBytes;
        this.callsMayFail = callsMayFail;
        random = run.random;
        NewInode file = new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null);
        inode = run.await(volume.create(InodeId.ROOT, Name.of(name), file)).inode();
        run.await(volume.sync(inode));
    }

    CompletableFuture<Done> run(Volume mounted, int operations) {
        volume = mounted;
        int[] left = {operations};
        return Futures.repeat(() -> run.world
                .sleep(run.oneIn(15) ? Duration.ofMillis(random.nextInt(4000)) : run.pause())
                .thenCompose(_ -> operate())
                .thenApply(_ -> --left[0] > 0));
    }

    CompletableFuture<Done> syncUntilItSucceeds() {
        return untilItSucceeds(this::sync);
    }

    /** Checks what a power cut has left, and goes on from that. */
    CompletableFuture<?> recover(Volume mounted) {
        return mounted.read(inode, 0, maxBytes + 1).thenAccept(found -> {
            model.check(name + " after a power cut", versions.survivor(true), 0, maxBytes + 1, found);
            model.restart(found);
        });
    }

    private CompletableFuture<?> operate() {
        run.onOperation.run();
        int offset = random.nextInt(random.nextBoolean() ? maxBytes : Math.min(maxBytes, model.size() + 1));
        int length = 1 + random.nextInt(Math.min(maxBytes - offset, run.oneIn(6) ? maxBytes : 5000));
        int dice = random.nextInt(20);
        if (dice < 10) {
            // As a child's exit does, a close sends the bytes to the disks' caches.
            return write(offset, run.bytes(length))
                    .thenCompose(_ -> random.nextBoolean()
                            ? attempt(volume.flush(inode))
                            : CompletableFuture.completedFuture(false));
        } else if (dice < 12) {
            return attempt(sync());
        } else if (dice < 15) {
            return attempt(read());
        } else if (dice < 17) {
            int size = run.oneIn(4) ? 0 : offset;
            model.truncate(size);
            return reshape(volume.truncate(inode, size));
        } else if (dice < 18) {
            model.truncate(Math.max(model.size(), offset + length));
            return reshape(volume.reserve(inode, offset, length, false));
        }
        return punch(offset, length);
    }

    private CompletableFuture<Done> write(int offset, byte[] bytes) {
        model.write(offset, bytes);
        return untilItSucceeds(() -> volume.write(inode, offset, bytes.clone())).thenApply(this::acknowledge);
    }

    /** A punch that fails leaves its range undefined, so that is written anew. */
    private CompletableFuture<Done> punch(int offset, int length) {
        int within = Math.clamp(model.size() - offset, 0, length);
        model.punch(offset, length);
        return attempt(volume.punch(inode, offset, length))
                .thenCompose(done -> done || within == 0
                        ? Futures.done().thenApply(this::acknowledge)
                        : write(offset, run.bytes(within)));
    }

    /** A change of size that fails may have been made or not. Whichever a read then shows has to last. */
    private CompletableFuture<Done> reshape(CompletableFuture<?> call) {
        return attempt(call)
                .thenCompose(done -> done
                        ? Futures.done()
                        : untilItSucceeds(() -> read().thenAccept(found -> {
                            run.reached.add(
                                    found.length == model.size()
                                            ? "changes made although they failed"
                                            : "changes that failed");
                            model.write(0, found);
                            model.truncate(found.length);
                        })))
                .thenApply(this::acknowledge);
    }

    private Done acknowledge(Done done) {
        run.acknowledge(versions);
        return done;
    }

    private CompletableFuture<?> sync() {
        int version = versions.acknowledged();
        return volume.sync(inode).thenRun(() -> versions.durableAt(version));
    }

    private CompletableFuture<byte[]> read() {
        return volume.read(inode, 0, maxBytes + 1).thenApply(found -> {
            model.check("a read of " + name, versions.acknowledged(), 0, maxBytes + 1, found);
            return found;
        });
    }

    private CompletableFuture<Done> untilItSucceeds(Supplier<CompletableFuture<?>> call) {
        return Futures.repeat(() -> attempt(call.get())
                .thenCompose(done -> done
                        ? CompletableFuture.completedFuture(false)
                        : run.world.sleep(Duration.ofMillis(300)).thenApply(_ -> true)));
    }

    /** Answers whether the call succeeded. It may fail only around an outage, when the pool can also seem full. */
    private CompletableFuture<Boolean> attempt(CompletableFuture<?> call) {
        return call.handle((_, failure) -> {
            if (failure == null) {
                return true;
            }
            Throwable cause = Futures.cause(failure);
            if (cause instanceof PoolException refusal
                    && (refusal.fault().errno() == Fault.IO.errno() || refusal.fault() == Fault.NO_SPACE)
                    && callsMayFail.getAsBoolean()) {
                run.reached.add("calls that failed in an outage");
                return false;
            }
            throw new IllegalStateException("A call on " + name + " failed.", cause);
        });
    }
}
