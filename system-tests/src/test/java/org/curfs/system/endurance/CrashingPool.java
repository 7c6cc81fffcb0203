package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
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
import java.util.stream.Stream;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.Heal;
import org.curfs.cli.daemon.MountedPool;
import org.curfs.cli.daemon.PinLabel;
import org.curfs.cli.daemon.Request;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.fixture.Run;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.Label;
import org.curfs.system.fixture.TestPool;

/** A 4+2 pool that crashes and loses disks. They are on loop drives where those can be had, and else directories. */
final class CrashingPool implements AutoCloseable {
    static final int M = 2;

    private final TestPool pool = TestPool.unformatted();
    private final Map<Integer, LoopDrive> drives = new TreeMap<>();
    private final Set<Integer> lost = new TreeSet<>();
    private final Optional<String> noLoopDrives;
    private final String javaOptions;
    private final Thread onSignal = new Thread(this::dismantle);
    private volatile Process process;
    private MountedPool mounted;
    private long driveBytes;

    CrashingPool(String javaOptions) throws IOException {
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
        format(LoopDrive.SMALL_BYTES);
    }

    void format(long driveBytes) throws IOException {
        this.driveBytes = driveBytes;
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

    /** An ordinary directory for the test's own files. */
    Path scratch() {
        return pool.scratch();
    }

    LoopDrive drive(int number) {
        return drives.get(number);
    }

    Path disk(int number) {
        return pool.scratch().resolve("drive" + number, "disk");
    }

    ProcessHandle process() {
        return process.toHandle();
    }

    /** Does not wait for the mount. */
    void start() throws IOException {
        start(List.of(), List.of());
    }

    private synchronized void start(List<String> wrapper, List<String> options) throws IOException {
        ProcessBuilder builder = pool.command("mount", "-f", options, disks(), mountPoint());
        builder.command(
                Stream.concat(wrapper.stream(), builder.command().stream()).toList());
        builder.environment().merge("CURFS_JAVA_OPTS", javaOptions, (given, own) -> own + " " + given);
        process = builder.redirectError(output().toFile()).start();
    }

    void mount() throws IOException {
        mount(List.of(), List.of());
    }

    /** @param wrapper a command that becomes the mount's process, whose words follow it */
    void mount(List<String> wrapper, List<String> options) throws IOException {
        start(wrapper, options);
        String said = CompletableFuture.supplyAsync(
                        () -> process.inputReader().lines().findFirst().orElse(""))
                .orTimeout(5, TimeUnit.MINUTES)
                .join();
        assertThat(said).as(Files.readString(output())).startsWith("Mounted");
        mounted = MountedPool.around(mountPoint().toString());
    }

    /** The mount must end in good order. */
    void unmount() throws InterruptedException {
        Run.ok("umount", mountPoint());
        assertThat(process.waitFor(2, TimeUnit.MINUTES))
                .as("the mount has ended")
                .isTrue();
        assertThat(process.exitValue()).as("the mount's exit code").isZero();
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
            ask(new Heal.AddDisk(disk(number).toString(), status(number).id(), true));
        }
        lost.clear();
        StatusReport report = ask(new Heal.Repair(true));
        assertThat(report.health()).as("%s", report).isEqualTo("ok");
        assertThat(report.disks()).hasSize(TestPool.DISKS);
    }

    StatusReport.DiskReport status(int number) throws IOException {
        return ask(new GetStatus()).disks().stream()
                .filter(disk -> disk.path().equals(disk(number).toString()))
                .findFirst()
                .orElseThrow();
    }

    /** Waits until the pool has healed by itself. */
    void awaitWhole(Duration patience) {
        await().pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(200))
                .atMost(patience)
                .untilAsserted(() -> {
                    StatusReport report = ask(new GetStatus());
                    assertThat(report.health()).as("%s", report).isEqualTo("ok");
                    assertThat(report.pool().lossesTolerated()).as("%s", report).isEqualTo(M);
                });
    }

    /** Waits for the 30 seconds within which a drive that has just frozen must be left behind. */
    void awaitLeftBehind(int number) {
        await().pollInterval(Duration.ofMillis(500))
                .atMost(Duration.ofSeconds(30))
                .untilAsserted(() -> {
                    StatusReport.DiskReport disk = status(number);
                    assertThat(disk.trouble()).as("%s", disk).isEqualTo("left_behind");
                });
    }

    String log() {
        return pool.log();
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
        // A process that waits for a frozen drive cannot be killed.
        drives.values().forEach(LoopDrive::thaw);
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
            drives.put(number, new LoopDrive(disk(number).getParent(), driveBytes));
        } else {
            Run.ok("rm", "-rf", disk(number));
        }
        Files.createDirectories(disk(number));
    }

    private Path output() {
        return pool.scratch().resolve("output");
    }
}
