package org.curfs.bench.update;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.bench.update.workload.Workload;
import org.curfs.cli.pool.LocalPool;
import org.curfs.protocol.Done;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NewInode;
import org.curfs.volume.Volume;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The experiment of the CURM paper's section 6.6, with the real servers on simulated hard disks. */
@Command(
        name = "scale",
        description = "Simulate the throughput of pools of 25 to 55 nodes, one hard disk each, at 6+3.")
public final class ScaleCommand implements Callable<Integer> {
    private static final int PROGRAMS_PER_NODE = 2;
    private static final int FILE_BYTES = 2 * Workload.ROW_BYTES;
    private static final int REQUEST_BYTES = 16 << 10;
    private static final double WRITE_SHARE = 0.58;

    @Option(names = "--nodes", split = ",", description = "The sizes of pool.")
    List<Integer> nodes = List.of(25, 35, 45, 55);

    @Option(names = "--seconds", description = "Simulated time for each.")
    int seconds = 10;

    @Override
    public Integer call() throws IOException {
        System.out.println("Simulated: hard disks, no network delay, computing takes no time.");
        System.out.printf("%5s %10s %10s%n", "nodes", "IOPS", "per node");
        for (int count : nodes) {
            try (ModelRig rig = new ModelRig(count, 64 << 20, 1)) {
                double rate = measure(rig);
                System.out.printf("%5d %10.0f %10.1f%n", count, rate, rate / count);
            }
        }
        return 0;
    }

    private double measure(ModelRig rig) throws IOException {
        LocalPool.format(List.copyOf(rig.disks()), Workload.CODE, rig.env().random());
        LocalPool pool = rig.await(LocalPool.start(rig.env(), List.copyOf(rig.disks()), false));
        List<Program> programs = IntStream.range(
                        0, PROGRAMS_PER_NODE * rig.disks().size())
                .mapToObj(number -> new Program(pool.volume(), number))
                .toList();
        programs.forEach(program -> rig.await(program.create()));
        rig.dropCaches();
        CompletableFuture<Done> end = rig.env().clock().sleep(Duration.ofSeconds(seconds));
        List<CompletableFuture<Done>> running = new ArrayList<>();
        programs.forEach(program ->
                running.add(Futures.repeat(() -> program.step().thenApply(_ -> !end.isDone()))));
        rig.await(end);
        long requests = programs.stream().mapToLong(program -> program.requests).sum();
        rig.await(Futures.all(running));
        return (double) requests / seconds;
    }

    /** Reads and durably overwrites a file of its own at random, and checks what it reads. */
    private static final class Program {
        final Volume volume;
        final int number;
        final SplittableRandom random;
        final byte[] contents = new byte[FILE_BYTES];
        InodeId inode = InodeId.ROOT;
        long requests;

        Program(Volume volume, int number) {
            this.volume = volume;
            this.number = number;
            this.random = new SplittableRandom(number);
            random.nextBytes(contents);
        }

        CompletableFuture<Done> create() {
            return volume.create(InodeId.ROOT, Name.of("file" + number), new NewInode(0100644, 0, 0, 0, 0, null))
                    .thenCompose(made -> {
                        inode = made.inode();
                        return writeDurably(0, contents.clone());
                    });
        }

        CompletableFuture<?> step() {
            int offset = random.nextInt(FILE_BYTES / REQUEST_BYTES) * REQUEST_BYTES;
            if (random.nextDouble() >= WRITE_SHARE) {
                return volume.read(inode, offset, REQUEST_BYTES).thenAccept(bytes -> {
                    if (!Arrays.equals(bytes, 0, bytes.length, contents, offset, offset + REQUEST_BYTES)) {
                        throw new IllegalStateException("File " + number + " has wrong bytes at " + offset + ".");
                    }
                    requests++;
                });
            }
            byte[] bytes = new byte[REQUEST_BYTES];
            random.nextBytes(bytes);
            System.arraycopy(bytes, 0, contents, offset, REQUEST_BYTES);
            return writeDurably(offset, bytes).thenRun(() -> requests++);
        }

        private CompletableFuture<Done> writeDurably(int offset, byte[] bytes) {
            return volume.write(inode, offset, bytes).thenCompose(_ -> volume.sync(inode));
        }
    }
}
