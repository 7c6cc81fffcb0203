package org.curfs.bench.update;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.curfs.bench.update.workload.Workload;
import org.curfs.disk.LocalDisk;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.EventLoop;

/** Directories of a real file system, in a new directory that is removed afterwards. */
final class RealRig implements Rig {
    private final Path top;
    private final EventLoop loop = new EventLoop();
    private final Environment env = loop.environment();
    private final List<LocalDisk> locals = new ArrayList<>();
    private final List<CountingDisk> disks;

    RealRig(Path parent) throws IOException {
        top = Files.createTempDirectory(parent, "curfs-update-");
        for (int i = 1; i <= Workload.CODE.width(); i++) {
            locals.add(LocalDisk.open(Files.createDirectory(top.resolve("disk" + i))));
        }
        disks = locals.stream().map(CountingDisk::new).toList();
    }

    @Override
    public Environment env() {
        return env;
    }

    @Override
    public List<CountingDisk> disks() {
        return disks;
    }

    @Override
    public <T> T await(CompletableFuture<T> future) {
        return future.join();
    }

    @Override
    public Traffic traffic() {
        return disks.stream().map(CountingDisk::traffic).reduce(Traffic.NONE, Traffic::plus);
    }

    @Override
    public void dropCaches() {}

    @Override
    public void skip(Duration time) {}

    @Override
    public void close() throws IOException {
        loop.close();
        locals.forEach(LocalDisk::close);
        try (Stream<Path> paths = Files.walk(top)) {
            for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(path);
            }
        }
    }
}
