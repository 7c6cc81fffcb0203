package org.curfs.bench.growth;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** Shows whether the work on a pool grows faster than the pool. */
@Command(
        name = "growth",
        description = "Measure mounting, recovery, scrub and repair on 4+2 pools of several sizes."
                + " Exits 1 if processor time or memory per unit is over twice that of the first size.")
public final class GrowthCommand implements Callable<Integer> {
    private static final double MOST_GROWTH = 2;
    private static final int UPDATES_BEFORE_THE_CRASH = 2000;
    private static final int UPDATE_BYTES = 4096;
    private static final long CHECKED_BYTES = 256 << 20;
    private static final int CHECKED_FILES = 2000;
    private static final long ROOM_FOR_LOGS = 2L << 30;
    private static final Duration SETTLING = Duration.ofSeconds(5);
    private static final Duration IDLE = Duration.ofSeconds(10);

    @Option(names = "--files", split = ",", description = "The sizes of the pools of small files; 0 for none.")
    List<Long> files = List.of(100_000L, 1_000_000L);

    @Option(names = "--file-kib", description = "The size of a small file.")
    int fileKibibytes = 8;

    @Option(names = "--gib", split = ",", description = "The sizes of the pools of large files; 0 for none.")
    List<Double> gibibytes = List.of(2.0, 20.0);

    @Parameters(paramLabel = "DIR", description = "Where the pools are made, one at a time, and removed again.")
    Path directory = Path.of("");

    @Spec
    CommandSpec command;

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (fileKibibytes < 4 || fileKibibytes > 1024 || !Files.isDirectory(directory)) {
            throw new ParameterException(
                    command.commandLine(), "Give a directory that exists, and a --file-kib from 4 to 1024.");
        }
        List<Load> small = files.stream()
                .filter(count -> count > 0)
                .map(count -> Load.small(count, fileKibibytes << 10))
                .toList();
        List<Load> large =
                gibibytes.stream().filter(size -> size > 0).map(Load::large).toList();
        long neededBytes = ROOM_FOR_LOGS
                + Stream.concat(small.stream(), large.stream())
                        .mapToLong(load -> 2 * load.bytes())
                        .max()
                        .orElse(0);
        if (Files.getFileStore(directory).getUsableSpace() < neededBytes) {
            throw new ParameterException(
                    command.commandLine(),
                    "These sizes need " + (neededBytes >> 30) + " GiB free in " + directory + "; choose smaller ones.");
        }
        boolean smallLinear = compare(small);
        return compare(large) && smallLinear ? 0 : 1;
    }

    private boolean compare(List<Load> loads) throws IOException, InterruptedException {
        boolean linear = true;
        Map<String, Cost> base = new HashMap<>();
        for (Load load : loads) {
            Map<String, Cost> costs = measure(load);
            System.out.printf("%-9s %26s   %26s   %20s%n", "", "in all", "per " + load.unit(), "against the first");
            System.out.printf(
                    "%-9s %8s %8s %8s   %8s %8s %8s   %6s %6s %6s%n",
                    "", "s", "CPU s", "peak MiB", "ms", "CPU ms", "MiB", "time", "CPU", "memory");
            for (Map.Entry<String, Cost> step : costs.entrySet()) {
                Cost all = step.getValue();
                Cost each = all.per(new Cost(load.units(), load.units(), load.units()));
                Cost ratio = each.per(base.computeIfAbsent(step.getKey(), _ -> each));
                System.out.printf(
                        "%-9s %8.1f %8.1f %8.0f   %8.1f %8.1f %8.2f   %6.2f %6.2f %6.2f%n",
                        step.getKey(),
                        all.seconds(),
                        all.cpuSeconds(),
                        all.peakMebibytes(),
                        1000 * each.seconds(),
                        1000 * each.cpuSeconds(),
                        each.peakMebibytes(),
                        ratio.seconds(),
                        ratio.cpuSeconds(),
                        ratio.peakMebibytes());
                linear &= ratio.cpuSeconds() <= MOST_GROWTH && ratio.peakMebibytes() <= MOST_GROWTH;
            }
        }
        return linear;
    }

    private Map<String, Cost> measure(Load load) throws IOException, InterruptedException {
        System.out.printf("%n%s%n", load.title());
        Map<String, Cost> costs = new LinkedHashMap<>();
        try (GrownPool pool = new GrownPool(directory)) {
            pool.format();
            long emptyBytes = pool.diskBytes();
            Filler.fill(pool.disks(), load);
            System.out.printf(
                    "The disks hold %.2f times the files' size, beside the %d MiB of an empty pool.%n",
                    (double) (pool.diskBytes() - emptyBytes) / (double) load.bytes(), emptyBytes >> 20);
            costs.put("mounting", pool.mount());
            Thread.sleep(SETTLING);
            Cost idle = pool.measure(() -> Thread.sleep(IDLE));
            System.out.printf(
                    "Just mounted and idle, it takes %.0f MiB and %.1f%% of a core.%n",
                    idle.peakMebibytes(), 100 * idle.cpuSeconds() / idle.seconds());
            costs.put("scrub", pool.measure(pool::scrub));
            update(pool, load);
            pool.kill();
            costs.put("recovery", pool.mount());
            pool.unmount();
            pool.loseFirstDisk();
            pool.mount();
            costs.put("repair", pool.measure(pool::replaceFirstDisk));
            check(pool, load);
        }
        return costs;
    }

    /** Leaves logs to recover all over the pool. The bytes are those that were there. */
    private static void update(GrownPool pool, Load load) throws IOException {
        SplittableRandom random = new SplittableRandom(1);
        for (int i = 0; i < UPDATES_BEFORE_THE_CRASH; i++) {
            long file = random.nextLong(load.files());
            long offset = random.nextLong(Math.ceilDiv(load.fileBytes(), Load.PIECE_BYTES)) * Load.PIECE_BYTES;
            try (FileChannel channel = FileChannel.open(path(pool, file), StandardOpenOption.WRITE)) {
                channel.write(ByteBuffer.wrap(load.piece(file, offset), 0, UPDATE_BYTES), offset);
                channel.force(false);
            }
        }
    }

    /** A sample, so that no figure comes from a pool that has lost its files. */
    private static void check(GrownPool pool, Load load) throws IOException {
        SplittableRandom random = new SplittableRandom(1);
        for (long left = Math.min(CHECKED_FILES, CHECKED_BYTES / load.fileBytes()); left > 0; left--) {
            long file = random.nextLong(load.files());
            try (InputStream in = Files.newInputStream(path(pool, file))) {
                for (long offset = 0; offset < load.fileBytes(); offset += Load.PIECE_BYTES) {
                    if (!Arrays.equals(in.readNBytes(Load.PIECE_BYTES), load.piece(file, offset))) {
                        throw new IOException(path(pool, file) + " has wrong bytes after offset " + offset + ".");
                    }
                }
            }
        }
    }

    private static Path path(GrownPool pool, long file) {
        return pool.mountPoint().resolve(Load.directoryName(file), Load.fileName(file));
    }
}
