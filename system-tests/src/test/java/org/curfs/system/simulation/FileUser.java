package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.random.RandomGenerator;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.Volume;

/** A program that writes one file at random, with readers beside it. */
final class FileUser implements SimulatedProgram {
    private final Name name;
    private final FileModel model = new FileModel();
    private final Durability versions = model.versions;
    private final SeededRun run;
    private final RandomGenerator random;
    private final int maxBytes;
    private final List<CompletableFuture<?>> beside = new ArrayList<>();
    private Volume volume;
    private InodeId inode;
    private boolean readable;

    /** Whether most writes go to a few blocks, as suits a reserved extent. */
    private boolean focused;

    FileUser(SeededRun run, String name, int maxBytes) {
        this.run = run;
        this.name = Name.of(name);
        this.maxBytes = maxBytes;
        random = run.random;
    }

    InodeId inode() {
        return inode;
    }

    @Override
    public CompletableFuture<Boolean> run(Volume mounted, int operations) {
        volume = mounted;
        readable = false;
        focused = run.oneIn(3);
        beside.clear();
        int[] left = {operations};
        return run.watch(open().thenCompose(_ -> Futures.repeat(() ->
                        run.world.sleep(run.pause()).thenCompose(_ -> operate()).thenApply(_ -> --left[0] > 0))))
                .thenCompose(whole -> stopReading().thenApply(_ -> whole));
    }

    @Override
    public CompletableFuture<ByteBuffer> check(Volume from, boolean powerCut) {
        return readAll(from).thenApply(found -> {
            model.check(name + " after a crash", versions.survivor(powerCut), 0, Integer.MAX_VALUE, found);
            return ByteBuffer.wrap(found);
        });
    }

    @Override
    public CompletableFuture<?> recover(Volume from, boolean powerCut) {
        return check(from, powerCut).thenAccept(found -> model.restart(found.array()));
    }

    @Override
    public void unmounted() {
        versions.durableAt(versions.acknowledged());
    }

    /** A file that does not exist counts as empty. */
    private CompletableFuture<byte[]> readAll(Volume from) {
        return from.lookup(InodeId.ROOT, name)
                .handle((found, failure) -> failure == null
                        ? from.read(found.inode(), 0, maxBytes + 1).thenApply(bytes -> {
                            assertThat(found.size()).isEqualTo(bytes.length);
                            return bytes;
                        })
                        : Fault.of(failure) == Fault.NOT_FOUND
                                ? CompletableFuture.completedFuture(new byte[0])
                                : CompletableFuture.<byte[]>failedFuture(failure))
                .thenCompose(bytes -> bytes);
    }

    private CompletableFuture<?> open() {
        return volume.lookup(InodeId.ROOT, name)
                .exceptionallyCompose(_ ->
                        volume.create(InodeId.ROOT, name, new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null)))
                .thenAccept(found -> {
                    inode = found.inode();
                    readable = true;
                });
    }

    private CompletableFuture<?> operate() {
        run.onOperation.run();
        beside.removeIf(CompletableFuture::isDone);
        if (random.nextBoolean()) {
            run.world.schedule(Duration.ofNanos(random.nextLong(run.oneIn(10) ? 4_000_000_000L : 20_000_000)), () -> {
                if (readable) {
                    beside.add(run.watch(read()));
                }
            });
        }
        int dice = random.nextInt(100);
        if (dice < 3) {
            return stream(0, maxBytes - random.nextInt(maxBytes / 2));
        } else if (dice < 55) {
            return write();
        } else if (dice < 75) {
            return sync();
        } else if (dice < 79) {
            beside.add(run.watch(sync()));
            return Futures.done();
        } else if (dice < 86) {
            int version = versions.newest();
            return volume.flush(inode).thenRun(() -> versions.closedAt(version));
        } else if (dice < 90) {
            return read();
        } else if (dice < 92) {
            return checkHoles();
        }
        return reshape(dice);
    }

    private CompletableFuture<?> write() {
        int size = model.size();
        int offset = switch (random.nextInt(6)) {
                    case 0 -> size;
                    case 1 -> random.nextInt(maxBytes / 4096) * 4096;
                    case 2 -> random.nextInt(maxBytes);
                    default -> random.nextInt(size + 1);
                }
                % maxBytes;
        int length = switch (random.nextInt(12)) {
            case 0 -> 1 + random.nextInt(maxBytes);
            case 1, 2, 3 -> 4096;
            case 4, 5, 6 -> 1 + random.nextInt(100);
            default -> 1 + random.nextInt(10_000);
        };
        if (focused && !run.oneIn(12)) {
            offset %= 12_000;
            length = 1 + length % 4096;
        }
        length = Math.min(length, maxBytes - offset);
        byte[] bytes = run.oneIn(20) ? new byte[length] : run.bytes(length);
        model.write(offset, bytes);
        return acknowledge(volume.write(inode, offset, bytes));
    }

    /** Writes in order, as a copy does. */
    private CompletableFuture<?> stream(int offset, int end) {
        if (offset == end) {
            run.reached.add("files written in order");
            return Futures.done();
        }
        byte[] bytes = run.bytes(Math.min(end - offset, 1 + random.nextInt(maxBytes / 2)));
        model.write(offset, bytes);
        return acknowledge(volume.write(inode, offset, bytes))
                .thenCompose(_ -> run.oneIn(3) ? sync().thenApply(_ -> Done.DONE) : Futures.done())
                .thenCompose(_ -> stream(offset + bytes.length, end));
    }

    private CompletableFuture<?> reshape(int dice) {
        int offset = random.nextBoolean() ? random.nextInt(maxBytes) : random.nextInt(maxBytes / 4096) * 4096;
        int length = 1 + random.nextInt(maxBytes - offset);
        switch (dice) {
            case 92, 93, 94, 95 -> {
                int size = dice == 92 ? 0 : random.nextBoolean() ? offset : random.nextInt(model.size() + 1);
                model.truncate(size);
                return acknowledge(volume.truncate(inode, size));
            }
            case 96, 97 -> {
                model.punch(offset, length);
                return acknowledge(volume.punch(inode, offset, length));
            }
            case 98 -> {
                boolean keepSize = random.nextBoolean();
                model.truncate(Math.max(model.size(), keepSize ? 0 : offset + length));
                return acknowledge(volume.reserve(inode, offset, length, keepSize));
            }
            default -> {
                return recreate();
            }
        }
    }

    private CompletableFuture<?> recreate() {
        return stopReading().thenCompose(_ -> {
            model.truncate(0);
            return acknowledge(volume.remove(InodeId.ROOT, name, false).thenCompose(_ -> {
                volume.forget(inode);
                return open();
            }));
        });
    }

    private CompletableFuture<Done> stopReading() {
        readable = false;
        return Futures.all(beside);
    }

    private CompletableFuture<?> acknowledge(CompletableFuture<?> operation) {
        return operation.thenRun(() -> run.acknowledge(versions));
    }

    private CompletableFuture<?> sync() {
        int version = versions.acknowledged();
        return volume.sync(inode).thenRun(() -> versions.durableAt(version));
    }

    private CompletableFuture<?> read() {
        int offset = random.nextInt(model.size() + 1);
        int length = 1 + random.nextInt(run.oneIn(4) ? maxBytes : 9000);
        int oldest = versions.acknowledged();
        return volume.read(inode, offset, length)
                .thenAccept(bytes -> model.check("a read of " + name, oldest, offset, length, bytes));
    }

    /** What is said to be a hole must be zeros, or a sparse copy loses data. */
    private CompletableFuture<?> checkHoles() {
        int size = model.size();
        if (size == 0) {
            return Futures.done();
        }
        return volume.seek(inode, random.nextInt(size), false)
                .thenCompose(hole -> volume.seek(inode, hole, true)
                        .exceptionally(failure -> {
                            if (Fault.of(failure) != Fault.PAST_END) {
                                throw new CompletionException(Futures.cause(failure));
                            }
                            return (long) size;
                        })
                        .thenAccept(data -> {
                            byte[] zeros = new byte[(int) (data - hole)];
                            model.check("a hole of " + name, versions.newest(), hole.intValue(), zeros.length, zeros);
                        }));
    }
}
