package org.curfs.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.Volume;

/** A program that writes one file at random, with a reader beside it, and keeps the file's model. */
final class FileUser {
    private static final Duration PROMISED_DURABLE = Duration.ofSeconds(5);

    final Name name;
    final FileModel model = new FileModel();

    private final Clock clock;
    private final RandomGenerator random;
    private final int maxBytes;
    private final Consumer<Throwable> onFailure;
    private Volume volume;
    private InodeId inode;
    private int reading;
    private boolean removing;
    private boolean running;

    FileUser(String name, int maxBytes, Environment env, Consumer<Throwable> onFailure) {
        this.name = Name.of(name);
        this.maxBytes = maxBytes;
        this.clock = env.clock();
        this.random = env.random();
        this.onFailure = onFailure;
    }

    InodeId inode() {
        return inode;
    }

    /** Ends after so many operations. */
    CompletableFuture<Done> run(Volume mounted, int operations) {
        volume = mounted;
        reading = 0;
        removing = false;
        running = true;
        int[] left = {operations};
        CompletableFuture<Done> work = open().thenCompose(_ -> {
            CompletableFuture<Done> reads = Futures.repeat(() -> readBeside().thenApply(_ -> running));
            Futures.listen(reads, _ -> {}, onFailure);
            return Futures.repeat(() -> pause().thenCompose(_ -> operate()).thenApply(_ -> --left[0] > 0))
                    .thenCompose(_ -> {
                        running = false;
                        return reads;
                    });
        });
        Futures.listen(work, _ -> {}, onFailure);
        return work;
    }

    /** The whole file. One that does not exist counts as empty. */
    CompletableFuture<byte[]> readAll(Volume from) {
        return from.lookup(InodeId.ROOT, name)
                .thenCompose(found -> from.read(found.inode(), 0, maxBytes + 1).thenApply(bytes -> {
                    assertThat(found.size()).isEqualTo(bytes.length);
                    return bytes;
                }))
                .exceptionallyCompose(failure -> Fault.of(failure) == Fault.NOT_FOUND
                        ? from.lookup(InodeId.ROOT, name).handle((found, _) -> {
                            assertThat(found).as("a file that cannot be read").isNull();
                            return new byte[0];
                        })
                        : CompletableFuture.failedFuture(failure));
    }

    private CompletableFuture<?> open() {
        return volume.lookup(InodeId.ROOT, name)
                .exceptionallyCompose(_ ->
                        volume.create(InodeId.ROOT, name, new NewInode(Attributes.REGULAR | 0644, 0, 0, 0, 0, null)))
                .thenAccept(found -> inode = found.inode());
    }

    private CompletableFuture<Done> pause() {
        int dice = random.nextInt(400);
        long micros =
                dice == 0 ? random.nextLong(70_000_000) : dice < 8 ? random.nextLong(3_000_000) : random.nextLong(300);
        return clock.sleep(Duration.ofNanos(micros * 1000));
    }

    private CompletableFuture<?> operate() {
        int dice = random.nextInt(100);
        if (dice < 55) {
            return write();
        } else if (dice < 75) {
            return sync();
        } else if (dice < 79) {
            Futures.listen(sync(), _ -> {}, onFailure);
            return Futures.done();
        } else if (dice < 86) {
            int version = model.version();
            return volume.flush(inode).thenRun(() -> model.closedAt(version));
        } else if (dice < 91) {
            return read();
        } else if (dice < 94) {
            return checkHoles();
        }
        return reshape(dice);
    }

    private CompletableFuture<?> write() {
        int size = model.newest().length;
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
        byte[] bytes = new byte[Math.min(length, maxBytes - offset)];
        if (random.nextInt(20) > 0) {
            random.nextBytes(bytes);
        }
        model.write(offset, bytes);
        return acknowledge(volume.write(inode, offset, bytes.clone()));
    }

    private CompletableFuture<?> reshape(int dice) {
        int offset = random.nextBoolean() ? random.nextInt(maxBytes) : random.nextInt(maxBytes / 4096) * 4096;
        int length = 1 + random.nextInt(maxBytes - offset);
        switch (dice) {
            case 94, 95, 96 -> {
                int size = dice == 94 ? 0 : random.nextBoolean() ? offset : random.nextInt(model.newest().length + 1);
                model.truncate(size);
                return acknowledge(volume.truncate(inode, size));
            }
            case 97 -> {
                model.punch(offset, length);
                return acknowledge(volume.punch(inode, offset, length));
            }
            case 98 -> {
                boolean keepSize = random.nextBoolean();
                model.truncate(Math.max(model.newest().length, keepSize ? 0 : offset + length));
                return acknowledge(volume.reserve(inode, offset, length, keepSize));
            }
            default -> {
                return recreate();
            }
        }
    }

    private CompletableFuture<?> recreate() {
        removing = true;
        return Futures.repeat(() -> clock.sleep(Duration.ofMillis(1)).thenApply(_ -> reading > 0))
                .thenCompose(_ -> {
                    model.truncate(0);
                    InodeId old = inode;
                    return acknowledge(volume.remove(InodeId.ROOT, name, false).thenCompose(_ -> {
                                volume.forget(old);
                                return open();
                            }))
                            .thenRun(() -> removing = false);
                });
    }

    private CompletableFuture<?> acknowledge(CompletableFuture<?> operation) {
        return operation.thenRun(() -> {
            model.acknowledge();
            int version = model.version();
            clock.schedule(PROMISED_DURABLE, () -> model.durableAt(version));
        });
    }

    private CompletableFuture<?> sync() {
        int version = model.acknowledged();
        reading++;
        return volume.sync(inode).thenRun(() -> {
            reading--;
            model.durableAt(version);
        });
    }

    private CompletableFuture<?> readBeside() {
        long pauseNanos = random.nextLong(random.nextInt(10) == 0 ? 2_000_000_000 : 3_000_000);
        return clock.sleep(Duration.ofNanos(pauseNanos)).thenCompose(_ -> removing ? Futures.done() : read());
    }

    private CompletableFuture<Done> read() {
        int offset = random.nextInt(model.newest().length + 1);
        int length = 1 + random.nextInt(random.nextInt(4) == 0 ? maxBytes : 9000);
        int oldest = model.acknowledged();
        reading++;
        return volume.read(inode, offset, length).thenApply(bytes -> {
            reading--;
            model.check("a read of " + name, oldest, offset, length, bytes);
            return Done.DONE;
        });
    }

    /** What is said to be a hole must be zeros, or a sparse copy loses data. */
    private CompletableFuture<?> checkHoles() {
        byte[] bytes = model.newest();
        if (bytes.length == 0) {
            return Futures.done();
        }
        return volume.seek(inode, random.nextInt(bytes.length), false)
                .thenCompose(hole -> volume.seek(inode, hole, true)
                        .exceptionally(failure -> {
                            assertThat(Fault.of(failure)).isEqualTo(Fault.PAST_END);
                            return (long) bytes.length;
                        })
                        .thenAccept(data -> assertThat(Arrays.copyOfRange(bytes, hole.intValue(), data.intValue()))
                                .as("the hole of %s at %d", name, hole)
                                .isEqualTo(new byte[(int) (data - hole)])));
    }
}
