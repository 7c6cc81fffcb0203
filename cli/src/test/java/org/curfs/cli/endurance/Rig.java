package org.curfs.cli.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.Heal;
import org.curfs.cli.daemon.MountedPool;
import org.curfs.cli.daemon.PinLabel;
import org.curfs.cli.daemon.Request;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.fixture.Run;
import org.curfs.cli.fixture.TestPool;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.Label;

/** A 4+2 pool that crashes and loses disks. They are on loop drives where those can be had, and else directories. */
final class Rig implements AutoCloseable {
    static final int M = 2;

    private final TestPool pool = TestPool.unformatted();
    private final Map<Integer, LoopDrive> drives = new TreeMap<>();
    private final Set<Integer> lost = new TreeSet<>();
    private final Optional<String> noLoopDrives;
    private final String javaOptions;
    private final Thread onSignal = new Thread(this::dismantle);
    private volatile Process process;
    private MountedPool mounted;

    Rig(String javaOptions) throws IOException {
        this.javaOptions = javaOptions;
        noLoopDrives = LoopDrive.obstacle(pool.scratch());
        // A long run that is interrupted must not leave its loop devices mounted.
        Runtime.getRuntime().addShutdownHook(onSignal);
    }

    /** Why the power cannot be cut, if so. */
    Optional<String> noLoopDrives() {
        return noLoopDrives;
    }

    void format() throws IOException {
        for (int number = 1; number <= TestPool.DISKS; number++) {
            newDrive(number);
        }
        Files.createDirectories(mountPoint());
        pool.curfs("format", "--code", "4+2", disks()).succeeded();
    }

    Path mountPoint() {
        return pool.mountPoint();
    }

    List<Path> disks() {
        return IntStream.rangeClosed(1, TestPool.DISKS).mapToObj(this::disk).toList();
    }

    ProcessHandle process() {
        return process.toHandle();
    }

    /** Does not wait for the mount. */
    synchronized void start() throws IOException {
        ProcessBuilder builder = pool.command("mount", "-f", disks(), mountPoint());
        builder.environment().merge("CURFS_JAVA_OPTS", javaOptions, (given, own) -> own + " " + given);
        process = builder.redirectError(output().toFile()).start();
    }

    void mount() throws IOException {
        start();
        String said = CompletableFuture.supplyAsync(
                        () -> process.inputReader().lines().findFirst().orElse(""))
                .orTimeout(5, TimeUnit.MINUTES)
                .join();
        assertThat(said).as(Files.readString(output())).startsWith("Mounted");
        mounted = MountedPool.around(mountPoint().toString());
    }

    void kill() {
        process().destroyForcibly();
        process.onExit().join();
    }

    /** The process is stopped first, or it would see its disks fail one by one. Its syncs in progress are cut short. */
    synchronized void cutPower() throws IOException {
        process().destroyForcibly();
        for (LoopDrive drive : drives.values()) {
            drive.cutPower();
        }
        process.onExit().join();
        drives.values().forEach(LoopDrive::restorePower);
    }

    /** Swaps some drives for empty ones, while the pool is down. */
    void lose(int count, SplittableRandom random) throws IOException {
        while (lost.size() < count) {
            int number = 1 + random.nextInt(TestPool.DISKS);
            if (lost.add(number)) {
                newDrive(number);
            }
        }
    }

    Set<Integer> lost() {
        return Set.copyOf(lost);
    }

    /** Puts the empty drives in the lost ones' places, and waits until the pool is whole. */
    void repair() throws IOException {
        for (int number : lost) {
            String path = disk(number).toString();
            int id = ask(new GetStatus()).disks().stream()
                    .filter(disk -> disk.path().equals(path))
                    .findFirst()
                    .orElseThrow()
                    .id();
            ask(new Heal.AddDisk(path, id, true));
        }
        lost.clear();
        StatusReport report = ask(new Heal.Repair(true));
        assertThat(report.health()).as("%s", report).isEqualTo("ok");
        assertThat(report.disks()).hasSize(TestPool.DISKS);
    }

    /** Reads never look at parity. This does, and must find nothing to mend. */
    void scrub() throws IOException {
        StatusReport report = ask(new Heal.Scrub(true));
        Healing.Scrubbed scrub = report.work().scrub();
        assertThat(scrub.total()).isPositive();
        assertThat(scrub).isEqualTo(new Healing.Scrubbed(scrub.total(), 0, 0, 0));
        assertThat(report.health()).as("%s", report).isEqualTo("ok");
    }

    void pin(Path file, Label label) throws IOException {
        ask(new PinLabel((Long) Files.getAttribute(file, "unix:ino"), label));
    }

    <R> R ask(Request<R> request) throws IOException {
        return mounted.ask(request);
    }

    /** A stack trace in the log is a failure that the code did not expect. */
    void requireNoSurprises() {
        assertThat(pool.log().lines().filter(line -> line.startsWith("\tat "))).isEmpty();
    }

    /** The failure, with what is needed to look into it. */
    AssertionError explain(Throwable failure, String where) {
        List<String> log = pool.log().lines().toList();
        String end = String.join("\n", log.subList(Math.max(0, log.size() - 60), log.size()));
        return new AssertionError(where + ": " + failure.getMessage() + "\nThe log ends:\n" + end, failure);
    }

    @Override
    public void close() {
        Runtime.getRuntime().removeShutdownHook(onSignal);
        dismantle();
    }

    private synchronized void dismantle() {
        if (process != null) {
            kill();
        }
        drives.values().forEach(LoopDrive::close);
        pool.close();
    }

    private synchronized void newDrive(int number) throws IOException {
        if (noLoopDrives.isEmpty()) {
            if (drives.containsKey(number)) {
                drives.remove(number).close();
            }
            drives.put(number, new LoopDrive(disk(number).getParent()));
        } else {
            Run.ok("rm", "-rf", disk(number));
        }
        Files.createDirectories(disk(number));
    }

    private Path disk(int number) {
        return pool.scratch().resolve("drive" + number, "disk");
    }

    private Path output() {
        return pool.scratch().resolve("output");
    }
}
