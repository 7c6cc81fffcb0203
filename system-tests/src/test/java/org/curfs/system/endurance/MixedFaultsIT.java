package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.cli.console.Quantities;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.Heal;
import org.curfs.system.endurance.MixedLoad.Errors;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;

/**
 * Several processes share files while real drives misbehave. Each kind of fault comes once, and then they come again
 * until the time that {@code -Dcurfs.mixed} gives is up, as in {@code 10m}. {@code -Dcurfs.faults} may list the kinds.
 * {@code -Dcurfs.seed} repeats the choices, though not the processes' timing.
 */
class MixedFaultsIT {
    private static final Duration HEALING = Duration.ofMinutes(2);

    /** Leaves the processor mostly idle. */
    private static final int SLOW_PAUSE_MILLIS = 60;

    private enum Fault {
        BRIEF_FREEZE,
        LONG_FREEZE,
        SHUTDOWN,
        FULL_DRIVE,
        SWAP_WHILE_MOUNTED,
        SWAP_BETWEEN_MOUNTS,
        OUTAGE
    }

    private final long seed = Long.getLong("curfs.seed", System.nanoTime());
    private final Duration length = Optional.ofNullable(System.getProperty("curfs.mixed"))
            .map(Quantities::duration)
            .orElse(Duration.ZERO);
    private final boolean isLong = length.isPositive();
    private final SplittableRandom random = new SplittableRandom(seed);
    private final List<String> events = new ArrayList<>();
    private CrashingPool rig;
    private MixedLoad load;

    @Test
    void sharedFilesStayRightWhileDrivesMisbehave() throws Exception {
        try (CrashingPool opened = new CrashingPool("-XX:-UseTransparentHugePages");
                MixedLoad started = new MixedLoad(opened.mountPoint(), random.split())) {
            rig = opened;
            load = started;
            rig.noLoopDrives()
                    .map(why -> "These faults need loop devices: " + why)
                    .ifPresent(why -> {
                        assertThat(length).withFailMessage(() -> why).isZero();
                        Assumptions.abort(why);
                    });
            try {
                run();
            } catch (Exception | AssertionError e) {
                throw rig.explain(e, "Seed " + seed + ", after " + events);
            }
        }
    }

    private void run() throws Exception {
        rig.format();
        rig.mount();
        load.create();
        List<Fault> kinds = System.getProperty("curfs.faults") == null
                ? List.of(Fault.values())
                : Stream.of(System.getProperty("curfs.faults").split(","))
                        .map(Fault::valueOf)
                        .toList();
        long start = System.nanoTime();
        List<Fault> deck = new ArrayList<>();
        for (int round = 0; round < kinds.size() || System.nanoTime() - start < length.toNanos(); round++) {
            if (deck.isEmpty()) {
                deck.addAll(shuffled(kinds));
            }
            play(deck.removeLast());
            System.out.printf("Seed %d: %s; %s%n", seed, events, load.summary());
        }
        rig.scrub();
        rig.unmount();
        rig.mount();
        load.verify();
        rig.requireNoSurprises();
    }

    /** The pool is whole before and after. */
    private void play(Fault fault) throws Exception {
        events.clear();
        List<Integer> drives =
                shuffled(IntStream.rangeClosed(1, TestPool.DISKS).boxed().toList());
        List<Integer> few = drives.subList(0, random.nextInt(1, CrashingPool.M + 1));
        note(fault.toString());
        load.pace(isLong ? 1 << random.nextInt(6) : SLOW_PAUSE_MILLIS / 3);
        load.start();
        work();
        switch (fault) {
            case BRIEF_FREEZE -> freezeBriefly(drives.subList(0, random.nextInt(1, TestPool.DISKS + 1)));
            case LONG_FREEZE -> freezeForLong(drives.get(0), drives.get(1));
            case SHUTDOWN -> shutDown(few);
            case FULL_DRIVE -> fill(few);
            case SWAP_WHILE_MOUNTED -> swapWhileMounted(few);
            case SWAP_BETWEEN_MOUNTS -> swapBetweenMounts(few);
            case OUTAGE -> loseTooMany(drives.subList(0, random.nextInt(CrashingPool.M + 1, TestPool.DISKS + 1)));
        }
        if (isLong && random.nextInt(3) == 0) {
            // While the pool heals.
            work();
            kill();
            recover();
        }
        note("heal");
        load.pace(SLOW_PAUSE_MILLIS);
        if (!isLong) {
            // Repairs give way to programs, and take four times as long beside them.
            load.stop();
        }
        rig.awaitWhole(HEALING);
        note("verify");
        load.stop();
        load.verify();
    }

    /** As drives that spin up, or a machine that stalls. */
    private void freezeBriefly(List<Integer> drives) throws Exception {
        int logged = rig.log().length();
        int seconds = isLong ? random.nextInt(1, 16) : 1;
        note("freeze " + drives + " for " + seconds + " s");
        for (int drive : drives) {
            rig.drive(drive).freeze();
        }
        Thread.sleep(Duration.ofSeconds(seconds));
        drives.forEach(drive -> rig.drive(drive).thaw());
        work();
        assertThat(rig.ask(new GetStatus()).health()).isEqualTo("ok");
        assertThat(rig.log().substring(logged)).doesNotContain("has failed");
    }

    /** The second drive may have a trouble of its own meanwhile. */
    private void freezeForLong(int drive, int second) throws Exception {
        int company = random.nextInt(4);
        if (company == 0) {
            copy(second);
            work();
        }
        load.pace(SLOW_PAUSE_MILLIS);
        note("freeze " + drive);
        rig.drive(drive).freeze();
        switch (company) {
            case 0 -> swap(second);
            case 1 -> cutPower(List.of(second));
            case 2 -> {
                note("freeze " + second);
                rig.drive(second).freeze();
            }
            default -> {}
        }
        rig.awaitLeftBehind(drive);
        work();
        note("thaw");
        rig.drive(drive).thaw();
        rig.drive(second).thaw();
        if (company == 1) {
            rig.drive(second).restorePower();
            addAgain(second);
        }
    }

    private void shutDown(List<Integer> drives) throws Exception {
        cutPower(drives);
        work();
        boolean crashes = isLong && random.nextInt(3) == 0;
        if (crashes) {
            kill();
        }
        drives.forEach(drive -> rig.drive(drive).restorePower());
        if (crashes) {
            recover();
        } else {
            for (int drive : drives) {
                addAgain(drive);
            }
        }
    }

    /** A new stripe needs all six drives, so writes may be refused. The crash shows whether the syncs were true. */
    private void fill(List<Integer> drives) throws Exception {
        load.allow(Errors.NO_SPACE);
        load.awaitCopies();
        note("fill " + drives);
        for (int again = 0; again < 2; again++) {
            for (int drive : drives) {
                rig.drive(drive).fill();
            }
            Thread.sleep(moment());
        }
        if (isLong) {
            work();
        }
        for (int drive : drives) {
            rig.drive(drive).unfill();
        }
        work();
        kill();
        recover();
    }

    private void swapWhileMounted(List<Integer> drives) throws Exception {
        for (int drive : drives) {
            copy(drive);
        }
        work();
        // A second swap meets a disk that is still catching up.
        for (int swaps = isLong ? random.nextInt(1, 3) : 1; swaps > 0; swaps--) {
            int logged = rig.log().length();
            for (int drive : drives) {
                swap(drive);
            }
            work();
            for (int drive : drives) {
                await().pollInterval(Duration.ofMillis(250))
                        .atMost(HEALING)
                        .until(() -> rig.log().substring(logged).contains(rig.disk(drive) + ") is back"));
            }
        }
    }

    private void swapBetweenMounts(List<Integer> drives) throws Exception {
        for (int drive : drives) {
            copy(drive);
        }
        work();
        boolean crashes = random.nextBoolean();
        if (crashes) {
            kill();
        } else {
            unmount();
        }
        for (int drive : drives) {
            swap(drive);
        }
        if (crashes) {
            recover();
        } else {
            mount();
        }
    }

    /** More than m drives lose power and their caches, while the mount lives. Calls may fail, but none may lie. */
    private void loseTooMany(List<Integer> drives) throws Exception {
        load.allow(Errors.ANY);
        load.awaitCopies();
        cutPower(drives);
        Thread.sleep(moment());
        drives.forEach(drive -> rig.drive(drive).restorePower());
        for (int drive : drives) {
            try {
                addAgain(drive);
            } catch (IOException | RuntimeException e) {
                // The pool may need the other drives first, or a new mount.
                note("refused: " + e.getMessage());
            }
        }
        work();
        kill();
        recover();
    }

    /** Makes the drive's older copy, or keeps the one from an earlier round. */
    private void copy(int drive) throws Exception {
        // The first way costs a mount, which a short run has no time for.
        switch (random.nextInt(isLong ? 0 : 1, Files.exists(copyOf(drive)) ? 7 : 5)) {
            case 0 -> {
                unmount();
                note("copy " + drive);
                rig.drive(drive).snapshot(copyOf(drive));
                mount();
            }
            case 1, 2 -> {
                note("snapshot " + drive);
                rig.drive(drive).snapshot(copyOf(drive));
            }
            case 3, 4 -> {
                note("cp -a " + drive);
                rig.drive(drive).copyFiles(rig.disk(drive), copyOf(drive));
            }
            default -> {}
        }
    }

    private void swap(int drive) throws IOException {
        note("swap " + drive);
        rig.drive(drive).swapFor(copyOf(drive));
    }

    private void cutPower(List<Integer> drives) throws IOException {
        note("shut down " + drives);
        for (int drive : drives) {
            rig.drive(drive).cutPower();
        }
    }

    /** A disk on which a write has failed waits for a person's word. One that only went away may be back already. */
    private void addAgain(int drive) throws IOException {
        note("add " + drive);
        try {
            rig.ask(new Heal.AddDisk(rig.disk(drive).toString(), null, false));
        } catch (IOException | RuntimeException e) {
            if (!e.getMessage().contains("is in the pool already")) {
                throw e;
            }
        }
    }

    private void kill() throws InterruptedException {
        note("kill");
        load.allow(Errors.ANY);
        rig.kill();
        load.stop();
    }

    private void recover() throws Exception {
        note("recover");
        rig.mount();
        load.settle();
        load.start();
    }

    private void unmount() throws InterruptedException {
        note("unmount");
        load.stop();
        rig.unmount();
        load.unmounted();
    }

    private void mount() throws Exception {
        note("mount");
        rig.mount();
        load.verify();
        load.start();
    }

    private void work() throws InterruptedException {
        load.work(moment());
    }

    private Duration moment() {
        return Duration.ofMillis(random.nextInt(100, isLong ? 3000 : 700));
    }

    private Path copyOf(int drive) {
        return rig.scratch().resolve("older" + drive + ".img");
    }

    private void note(String event) {
        events.add("%tT %s".formatted(System.currentTimeMillis(), event));
        load.requireNoFailure();
    }

    private <T> List<T> shuffled(List<T> items) {
        List<T> copy = new ArrayList<>(items);
        Collections.shuffle(copy, random);
        return copy;
    }
}
