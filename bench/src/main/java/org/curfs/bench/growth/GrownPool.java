package org.curfs.bench.growth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A 4+2 pool in a new directory, run by the real {@code curfs}. Closing it ends its process and removes it. */
final class GrownPool implements AutoCloseable {
    private static final int DISKS = 6;

    /** Something that the mount's process works for. */
    interface Step {
        void run() throws IOException, InterruptedException;
    }

    private final Path top;
    private final List<Path> disks;
    private @Nullable Process mount;

    GrownPool(Path parent) throws IOException {
        top = Files.createTempDirectory(parent, "curfs-growth-").toRealPath();
        disks = IntStream.rangeClosed(1, DISKS)
                .mapToObj(number -> top.resolve("disk" + number))
                .toList();
    }

    List<Path> disks() {
        return disks;
    }

    Path mountPoint() {
        return top.resolve("mnt");
    }

    void format() throws IOException, InterruptedException {
        Files.createDirectory(mountPoint());
        run(curfs(Stream.concat(Stream.of("format", "--code", "4+2"), disks.stream())
                .toArray()));
    }

    /** From the start of the process until the mount works. */
    Cost mount() throws IOException {
        List<Object> words = new ArrayList<>(List.of("mount", "-f"));
        words.addAll(disks);
        words.add(mountPoint());
        long start = System.nanoTime();
        Process process = curfs(words.toArray())
                .redirectError(top.resolve("output").toFile())
                .start();
        mount = process;
        String said = process.inputReader(UTF_8).readLine();
        if (said == null || !said.startsWith("Mounted")) {
            throw new IOException("The mount failed: " + Files.readString(top.resolve("output")));
        }
        return costSince(start, 0);
    }

    Cost measure(Step step) throws IOException, InterruptedException {
        // This sets the peak back to what is resident now.
        Files.writeString(proc("clear_refs"), "5");
        long start = System.nanoTime();
        double cpuSeconds = cpuSeconds();
        step.run();
        return costSince(start, cpuSeconds);
    }

    void scrub() throws IOException, InterruptedException {
        run(curfs("scrub", mountPoint()));
    }

    /** While the pool is not mounted. */
    void loseFirstDisk() throws IOException, InterruptedException {
        run(new ProcessBuilder("rm", "-rf", disks.getFirst().toString()));
    }

    void replaceFirstDisk() throws IOException, InterruptedException {
        run(curfs("disk", "replace", mountPoint(), 1, disks.getFirst()));
        run(curfs("repair", mountPoint()));
    }

    void unmount() throws IOException, InterruptedException {
        run(curfs("umount", mountPoint()));
    }

    void kill() {
        Objects.requireNonNull(mount).destroyForcibly().onExit().join();
    }

    /** As the file system under the disks counts them. */
    long diskBytes() throws IOException, InterruptedException {
        return Long.parseLong(
                run(new ProcessBuilder("du", "-sxB1", top.toString())).split("\\s", 2)[0]);
    }

    @Override
    public void close() throws IOException {
        if (mount != null) {
            kill();
        }
        // The first fails where nothing is mounted.
        for (ProcessBuilder step : List.of(
                new ProcessBuilder("fusermount3", "-uzq", mountPoint().toString()),
                new ProcessBuilder("rm", "-rf", "--one-file-system", top.toString()))) {
            step.start().onExit().join();
        }
    }

    private Cost costSince(long startNanos, double cpuSecondsBefore) throws IOException {
        String peak = Files.readAllLines(proc("status")).stream()
                .filter(line -> line.startsWith("VmHWM:"))
                .findFirst()
                .orElseThrow();
        return new Cost(
                (System.nanoTime() - startNanos) / 1e9,
                cpuSeconds() - cpuSecondsBefore,
                Long.parseLong(peak.replaceAll("\\D", "")) / 1024.0);
    }

    private double cpuSeconds() {
        return Objects.requireNonNull(mount)
                        .info()
                        .totalCpuDuration()
                        .orElseThrow()
                        .toNanos()
                / 1e9;
    }

    private Path proc(String name) {
        return Path.of("/proc", Long.toString(Objects.requireNonNull(mount).pid()), name);
    }

    private ProcessBuilder curfs(Object... arguments) {
        ProcessBuilder builder =
                new ProcessBuilder(Stream.concat(Stream.of(System.getProperty("curfs.launcher")), Stream.of(arguments))
                        .map(String::valueOf)
                        .toList());
        builder.environment().put("CURFS_LOG_DIR", top.resolve("logs").toString());
        return builder;
    }

    private static String run(ProcessBuilder builder) throws IOException, InterruptedException {
        Process process = builder.redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        if (process.waitFor() != 0) {
            throw new IOException(builder.command() + " failed: " + output);
        }
        return output;
    }
}
