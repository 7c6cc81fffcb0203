package org.curfs.bench.growth;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.LocalDisk;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.Volume;

/** Fills a new pool through its volume, in this process, which is much cheaper than through a mount. */
final class Filler {
    private static final int SMALL_FILES_AT_ONCE = 256;

    private final Volume volume;
    private final Load load;

    private Filler(Volume volume, Load load) {
        this.volume = volume;
        this.load = load;
    }

    static void fill(List<Path> paths, Load load) throws IOException {
        List<LocalDisk> disks = new ArrayList<>();
        try (EventLoop loop = new EventLoop()) {
            for (Path path : paths) {
                disks.add(LocalDisk.open(path));
            }
            Environment env = loop.environment();
            LocalPool pool = LocalPool.start(env, List.copyOf(disks), false).join();
            Filler filler = new Filler(pool.volume(), load);
            for (long first = 0; first < load.files(); first += Load.FILES_PER_DIRECTORY) {
                long from = first;
                env.onLoop(() -> filler.fillDirectory(from)).join();
            }
            pool.stop().join();
        } finally {
            disks.forEach(LocalDisk::close);
        }
    }

    private CompletableFuture<Done> fillDirectory(long first) {
        List<Long> files = LongStream.range(first, Math.min(load.files(), first + Load.FILES_PER_DIRECTORY))
                .boxed()
                .toList();
        int atOnce = load.fileBytes() < Load.PIECE_BYTES ? SMALL_FILES_AT_ONCE : 1;
        return create(InodeId.ROOT, Load.directoryName(first), 040777)
                .thenCompose(directory -> Futures.forEach(files, atOnce, file -> write(directory, file)));
    }

    private CompletableFuture<Done> write(InodeId directory, long file) {
        List<Long> offsets = LongStream.iterate(
                        0, offset -> offset < load.fileBytes(), offset -> offset + Load.PIECE_BYTES)
                .boxed()
                .toList();
        return create(directory, Load.fileName(file), 0100666)
                .thenCompose(inode -> Futures.forEach(
                                offsets, 1, offset -> volume.write(inode, offset, load.piece(file, offset)))
                        .thenCompose(_ -> volume.flush(inode))
                        .whenComplete((_, _) -> volume.forget(inode)));
    }

    private CompletableFuture<InodeId> create(InodeId parent, String name, int mode) {
        return volume.create(parent, Name.of(name), new NewInode(mode, 0, 0, 0, 0, null))
                .thenApply(Attributes::inode);
    }
}
