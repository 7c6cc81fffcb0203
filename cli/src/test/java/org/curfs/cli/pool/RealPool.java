package org.curfs.cli.pool;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.curfs.chunk.store.StoredChunk;
import org.curfs.cli.disks.LockedDisks;
import org.curfs.disk.Superblock;
import org.curfs.protocol.Code;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.StripeRequest;
import org.curfs.volume.Volume;

/** A pool with small regions and logs on real directories, served in this process. Its disks are numbered from 1. */
public final class RealPool implements AutoCloseable {
    public static final Geometry GEOMETRY = new Geometry(4, 24);
    public static final int REGION = GEOMETRY.regionBytes();

    private static final int JOURNAL_BYTES = 1 << 20;

    public final List<Path> paths = new ArrayList<>();
    public LocalPool pool;

    private final Path top;
    private EventLoop loop;
    private LockedDisks locks;

    /** On the disks {@code disk1} and so on that a directory has. It is not yet mounted. */
    public RealPool(Path top, int disks) {
        this.top = top;
        IntStream.rangeClosed(1, disks).forEach(number -> paths.add(disk(number)));
    }

    /** A new 4+2 pool, mounted. */
    public static RealPool create(Path top, int disks) throws IOException {
        RealPool made = new RealPool(top, disks);
        for (Path path : made.paths) {
            Files.createDirectories(path);
        }
        try (LockedDisks locks = LockedDisks.take(made.paths)) {
            FormatSizes sizes = new FormatSizes(new Code(4, 2), GEOMETRY, _ -> JOURNAL_BYTES, 256 << 10);
            LocalPool.format(List.copyOf(locks.disks()), sizes, new SplittableRandom(), Instant.now());
        }
        return made.mount();
    }

    public Path disk(int number) {
        return top.resolve("disk" + number);
    }

    public List<Path> without(int... numbers) {
        List<Path> rest = new ArrayList<>(paths);
        Arrays.stream(numbers).forEach(number -> rest.remove(disk(number)));
        return rest;
    }

    public RealPool mount(int... missing) throws IOException {
        locks = LockedDisks.take(without(missing).stream()
                .filter(path -> Files.exists(path.resolve(Superblock.FILE)))
                .toList());
        loop = new EventLoop();
        PoolOptions options = new PoolOptions(false, Duration.ofHours(1), locks, List.of());
        pool = LocalPool.start(loop.environment(), List.copyOf(locks.disks()), options, _ -> JOURNAL_BYTES)
                .join();
        return this;
    }

    public void unmount() {
        pool.stop().join();
        kill();
    }

    /** As the death of the process: nothing is merged, and nothing more is written. */
    public void kill() {
        loop.environment()
                .onLoop(() -> {
                    loop.close();
                    locks.close();
                    return Futures.done();
                })
                .join();
        pool = null;
    }

    public Volume volume() {
        return pool.volume();
    }

    /** The inode at a path from the pool's top. */
    public Optional<Attributes> find(String path) {
        Optional<Attributes> at = Optional.of(volume().attributes(InodeId.ROOT).join());
        for (Path name : Path.of(path)) {
            at = at.map(parent -> volume().lookup(parent.inode(), Name.of(name.toString()))
                    .exceptionallyCompose(failure -> Fault.of(failure) == Fault.NOT_FOUND
                            ? CompletableFuture.completedFuture(null)
                            : CompletableFuture.failedFuture(failure))
                    .join());
        }
        return at;
    }

    public InodeId inode(String path) {
        return find(path)
                .orElseThrow(() -> new AssertionError(path + " does not exist"))
                .inode();
    }

    public List<String> names(String directory) {
        return volume().list(inode(directory), 2, 4096).join().stream()
                .map(entry -> entry.name().toString())
                .toList();
    }

    /** Makes a file or a directory. */
    public InodeId make(String path, int mode) {
        Path full = Path.of("/").resolve(path);
        return volume().create(
                        inode(full.getParent().toString()),
                        Name.of(full.getFileName().toString()),
                        new NewInode(mode, 0, 0, 0, 0, null))
                .join()
                .inode();
    }

    /** Durably, to a file that is made if need be. */
    public void write(String path, long offset, byte[] bytes) {
        InodeId file = find(path).map(Attributes::inode).orElseGet(() -> make(path, Attributes.REGULAR | 0644));
        volume().write(file, offset, bytes.clone()).join();
        volume().sync(file).join();
    }

    public byte[] read(String path) {
        return volume().read(inode(path), 0, Integer.MAX_VALUE).join();
    }

    /** Of a file at the top. */
    public void delete(String name) {
        volume().forget(volume().remove(InodeId.ROOT, Name.of(name), false)
                .join()
                .inode());
    }

    public void merge() {
        pool.merge(_ -> {}).join();
    }

    /** Waits until no stripe lacks a chunk. */
    public void awaitWhole() {
        pool.ask(new HealingRequest.Repair()).join();
        Awaitility.await()
                .atMost(Duration.ofMinutes(2))
                .pollInterval(Duration.ofMillis(20))
                .until(() -> pool.status().join().health() == PoolStatus.Health.OK);
    }

    public StripeLayout layout(String path, long region) {
        Home home = pool.ask(new FileRequest.GetRegions(inode(path), region, 1))
                .join()
                .getFirst()
                .home();
        return pool.ask(new StripeRequest.GetStripe(home.stripe())).join();
    }

    /** The container that holds a chunk. */
    public Path chunkFile(StripeLayout layout, int chunk) {
        return Path.of(stored(layout, chunk).file);
    }

    /** Flips a byte of a chunk, where the header comes first. */
    public void rotChunk(StripeLayout layout, int chunk, long position) throws IOException {
        rot(chunkFile(layout, chunk), stored(layout, chunk).inFile(position));
    }

    private StoredChunk stored(StripeLayout layout, int chunk) {
        return StoredChunk.of(StoredChunk.allOn(disk(layout.disks().get(chunk).value())), layout.id());
    }

    /** The files in or below a directory whose names start so. */
    public static List<Path> files(Path directory, String prefix) throws IOException {
        try (Stream<Path> all = Files.walk(directory)) {
            return all.filter(path -> Files.isRegularFile(path)
                            && path.getFileName().toString().startsWith(prefix))
                    .sorted()
                    .toList();
        }
    }

    /** Flips a byte. */
    public static void rot(Path file, long position) throws IOException {
        try (RandomAccessFile bytes = new RandomAccessFile(file.toFile(), "rw")) {
            bytes.seek(position);
            int old = bytes.read();
            bytes.seek(position);
            bytes.write(~old);
        }
    }

    public void loseMetadata() throws IOException {
        for (Path path : paths) {
            if (Files.exists(path.resolve("meta"))) {
                for (Path file : files(path.resolve("meta"), "")) {
                    Files.delete(file);
                }
                Files.delete(path.resolve("meta"));
            }
        }
    }

    @Override
    public void close() {
        if (pool != null) {
            kill();
        }
    }
}
