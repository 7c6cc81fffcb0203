package org.curfs.bench.update;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.curfs.bench.update.drive.ModelDisk;
import org.curfs.bench.update.drive.VirtualTime;
import org.curfs.protocol.loop.Environment;

/** Simulated hard disks. */
final class ModelRig implements Rig {
    private final VirtualTime time = new VirtualTime();
    private final Environment env;
    private final List<ModelDisk> models = new ArrayList<>();
    private final List<CountingDisk> disks;

    ModelRig(int diskCount, long cacheBytes, long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        env = new Environment(time, time, random);
        for (int i = 1; i <= diskCount; i++) {
            models.add(new ModelDisk("model" + i, time, cacheBytes, random.split()));
        }
        disks = models.stream().map(CountingDisk::new).toList();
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
        return time.await(future);
    }

    @Override
    public Traffic traffic() {
        return models.stream()
                .map(ModelDisk::drive)
                .map(drive -> new Traffic(drive.readBytes(), drive.writtenBytes(), drive.seeks()))
                .reduce(Traffic.NONE, Traffic::plus);
    }

    @Override
    public void dropCaches() {
        models.forEach(ModelDisk::dropCache);
    }

    @Override
    public void skip(Duration idle) {
        time.await(time.sleep(idle));
    }

    @Override
    public void close() {
        models.forEach(ModelDisk::close);
    }
}
