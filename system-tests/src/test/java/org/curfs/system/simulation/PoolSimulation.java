package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.curfs.cli.pool.FormatSizes;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.Disk;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.MetaSettings;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRouter;
import org.curfs.protocol.loop.Clock;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.StripeRequest;

/**
 * The real servers and volume of one machine on fake disks, on one thread, from one seed. Programs work while disks
 * go, rot, fill, heal and are changed, and the power fails. After each crash all is checked, also on copies of the
 * disks of which m are lost.
 */
public final class PoolSimulation {
    private static final List<Code> CODES = List.of(
            new Code(4, 2),
            new Code(4, 2),
            new Code(2, 1),
            new Code(2, 2),
            new Code(3, 2),
            new Code(2, 3),
            new Code(1, 1),
            new Code(1, 2),
            new Code(5, 3));
    private static final int LIVES = 3;

    private final SeededRun run;
    private final RandomGenerator random;
    private final Code code;
    private final List<FakeDisk> disks = new ArrayList<>();
    private final FakeOpener opener;
    private final DiskFaults diskFaults;
    private final long journalBytes;
    private final List<FileUser> writers = new ArrayList<>();
    private final List<SimulatedProgram> programs = new ArrayList<>();
    private LocalPool pool;
    private boolean working;
    private int operationsLeft;

    PoolSimulation(long seed, PathCoverage reached) throws IOException {
        run = new SeededRun(seed, reached);
        random = run.random;
        code = run.any(CODES);
        Geometry geometry = new Geometry(1 + random.nextInt(2), 12);
        opener = new FakeOpener(run.world, disks);
        diskFaults = new DiskFaults(run, code, geometry, disks, opener);
        for (int i = code.width() + (random.nextBoolean() ? 0 : random.nextInt(3)); i > 0; i--) {
            diskFaults.insert();
        }
        disks.stream().filter(_ -> run.oneIn(3)).forEach(FakeDisk::useLargeSectors);
        journalBytes = 256 << 10;
        FormatSizes sizes = new FormatSizes(code, geometry, _ -> journalBytes, MetaSettings.MIN_LOG_BYTES);
        LocalPool.format(List.copyOf(disks), sizes, random, Instant.EPOCH);
        int region = geometry.regionBytes();
        writers.add(new FileUser(run, "large", region * 5 / 2));
        writers.add(new FileUser(run, "other", run.any(List.of(region * 2, region, region / 3))));
        programs.addAll(writers);
    }

    void run() {
        pool = mount();
        programs.add(new TreeUser(run, pool.volume(), "tree"));
        if (random.nextBoolean()) {
            run.await(pool.volume().pin(InodeId.ROOT, Label.READ_WRITE));
        }
        for (int life = 0; life < LIVES; life++) {
            boolean powerCut = work();
            checkWithoutOtherDisks(powerCut);
            diskFaults.betweenMounts();
            boolean cutAgain = crashDuringRecovery();
            pool = mount();
            programs.forEach(program -> run.await(program.recover(pool.volume(), powerCut || cutAgain)));
            if (life == LIVES - 1 || run.oneIn(4)) {
                diskFaults.heal(pool);
            }
        }
        count();
        run.await(pool.stop());
        checkWithoutOtherDisks(crash());
        pool = mount();
        diskFaults.checkForLeaks(pool);
        Leaks.checkThatAllIsFreed(run, pool.volume());
        run.await(pool.merge(_ -> {}));
        diskFaults.checkForLeaks(pool);
        assertThat(run.await(pool.status()).stripes())
                .as("stripes, of which the mount's own pack may stay")
                .isLessThan(2);
    }

    /** Runs the programs until a crash or an unmount, and answers whether the power failed. */
    private boolean work() {
        int operations = 5 + random.nextInt(60);
        int calm = run.any(List.of(4, 10, 10, 40));
        operationsLeft = random.nextInt(operations * programs.size() * 5 / 4);
        working = true;
        run.onOperation = () -> {
            operationsLeft--;
            if (run.oneIn(calm)) {
                disturbSoon();
            }
        };
        CompletableFuture<List<Boolean>> work = Futures.collect(programs.stream()
                .map(program -> program.run(pool.volume(), operations))
                .toList());
        try {
            stepUntil(() -> work.isDone() || operationsLeft < 0);
            count();
            if (work.isDone() && random.nextBoolean()) {
                unmount();
            } else {
                crashSoon();
            }
        } catch (FakeDisk.Crash _) {
            run.reached.add("crashes inside a job");
        }
        return crash();
    }

    private void stepUntil(BooleanSupplier reached) {
        long deadline = run.world.monotonicNanos() + Duration.ofMinutes(15).toNanos();
        while (!reached.getAsBoolean()) {
            run.step();
            if (run.world.monotonicNanos() > deadline) {
                throw new AssertionError("The programs hang.");
            }
        }
    }

    private void unmount() {
        working = false;
        if (run.await(run.watch(pool.stop()))) {
            programs.forEach(SimulatedProgram::unmounted);
            run.reached.add("unmounts");
        }
    }

    /** Often in the middle of a merge, a repair or the like, and of one of its writes. */
    private void crashSoon() {
        if (random.nextBoolean()) {
            disturb();
        }
        int steps = random.nextInt(run.oneIn(4) ? 1000 : 200);
        for (int step = 0; step < steps; step++) {
            run.step();
        }
        if (!run.oneIn(4)) {
            disks.forEach(disk -> disk.crashAfter(1 + random.nextInt(30)));
            for (int step = 0; step < 500; step++) {
                run.step();
            }
        }
    }

    private void disturbSoon() {
        run.world.schedule(Duration.ofNanos(random.nextLong(30_000_000)), () -> {
            if (working) {
                disturb();
            }
        });
    }

    /** One thing often follows on another, so that faults meet the pool's own work. */
    private void disturb() {
        switch (random.nextInt(16)) {
            case 0, 1 -> run.command("merge commands", pool.merge(_ -> {}), Fault.UNAVAILABLE);
            case 2, 10 ->
                run.command("rounds ended early", endRounds(pool, run.world), Fault.NOT_FOUND, Fault.UNAVAILABLE);
            case 3 -> {
                Code narrower = new Code(1 + random.nextInt(code.k()), code.m());
                run.command("recodes", pool.volume().recode(InodeId.ROOT, narrower, _ -> {}), Fault.UNAVAILABLE);
            }
            case 4, 5, 6 -> flipLabel();
            case 7, 8, 9 -> diskFaults.tend(pool);
            default -> diskFaults.strike();
        }
        if (run.oneIn(3)) {
            disturbSoon();
        }
    }

    /** As a journal that fills asks for. */
    public static CompletableFuture<Done> endRounds(LocalPool pool, Clock clock) {
        LaneRouter router = new LaneRouter(pool.transport(), clock);
        return pool.ask(new StripeRequest.ListOpenLanes())
                .thenCompose(
                        lanes -> Futures.forEach(lanes, 8, lane -> router.settle(lane, ChunkRequest.Goal.ABSORBED)));
    }

    /** The root passes its label on to new files. */
    private void flipLabel() {
        InodeId file = run.any(writers).inode();
        Label label = random.nextBoolean() ? Label.READ_WRITE : run.any(List.of(Label.values()));
        run.command(
                "label changes",
                pool.volume().pin(file == null || run.oneIn(4) ? InodeId.ROOT : file, run.oneIn(8) ? null : label),
                Fault.NOT_FOUND,
                Fault.UNAVAILABLE);
    }

    private boolean crash() {
        run.world.crash();
        boolean powerCut = !run.oneIn(3);
        disks.forEach(powerCut ? FakeDisk::powerCut : FakeDisk::kill);
        run.reached.add(powerCut ? "power cuts" : "kills");
        return powerCut;
    }

    private boolean crashDuringRecovery() {
        boolean powerCut = false;
        while (run.oneIn(4)) {
            run.any(disks).crashAfter(1 + random.nextInt(30));
            try {
                mount();
            } catch (FakeDisk.Crash _) {
                run.reached.add("crashes in recovery");
            }
            powerCut |= crash();
        }
        return powerCut;
    }

    /** Promise 1, on copies: the crash, and then the loss of as many disks as the pool may still lose. */
    private void checkWithoutOtherDisks(boolean powerCut) {
        Set<String> lost = diskFaults.mayBeLost();
        SimulatedWorld other = new SimulatedWorld(random.nextLong());
        List<Disk> rest = new ArrayList<>();
        for (FakeDisk disk : disks) {
            if (!lost.contains(disk.path())) {
                FakeDisk copy = disk.copy(other.environment().random(), other::newWorker);
                copy.setCapacityBytes(Integer.MAX_VALUE);
                rest.add(copy);
            }
        }
        LocalPool copy = other.await(LocalPool.start(other.environment(), rest, true));
        Supplier<List<?>> check = () -> programs.stream()
                .map(program -> other.await(program.check(copy.volume(), powerCut)))
                .toList();
        List<?> found = check.get();
        if (random.nextBoolean()) {
            other.await(copy.merge(_ -> {}));
            assertThat(check.get()).as("the files after a merge").isEqualTo(found);
        }
    }

    private LocalPool mount() {
        try {
            return run.await(opener.start(true, Duration.ofSeconds(random.nextInt(60)), journalBytes));
        } catch (PoolException refusal) {
            // A copy of the metadata is lost, and another program has taken the room for a new one.
            if (refusal.fault() != Fault.NO_SPACE || !diskFaults.makeRoom()) {
                throw refusal;
            }
            run.reached.add("mounts refused for lack of space");
            run.world.crash();
            disks.forEach(FakeDisk::kill);
            return mount();
        }
    }

    private void count() {
        Healing.Totals totals =
                run.await(pool.ask(new HealingRequest.GetHealing())).totals();
        run.reached.add("migrated chunks", totals.migratedChunks());
        run.reached.add("reconstructed chunks", totals.reconstructedChunks());
        run.reached.add("mended blocks", totals.mendedBlocks());
        for (int disk = 1; disk <= disks.size(); disk++) {
            run.await(Futures.settled(
                    pool.ask(new DiskId(disk), new ChunkRequest.GetCounters()).thenAccept(counters -> {
                        run.reached.add("merges", counters.merges());
                        run.reached.add("applies", counters.applies());
                        run.reached.add("decoded bytes", counters.decodedBytes());
                        run.reached.add("checksum errors", counters.checksumErrors());
                    })));
        }
    }
}
