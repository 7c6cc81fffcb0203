package org.curfs.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Label;

/**
 * The real servers and volume on fake disks, on one thread, from one seed. Programs write while disks go, rot,
 * heal and are changed, and the power fails; after each crash the files are checked, also on copies of the disks of which m are lost.
 */
final class PoolSimulation {
    private static final List<Code> CODES = List.of(
            new Code(4, 2),
            new Code(4, 2),
            new Code(2, 1),
            new Code(3, 2),
            new Code(2, 3),
            new Code(1, 1),
            new Code(1, 2),
            new Code(5, 3));
    private static final int LIVES = 5;

    private final SimulatedWorld world;
    private final RandomGenerator random;
    private final Code code;
    private final List<FakeDisk> disks = new ArrayList<>();
    private final FakeOpener opener;
    private final DiskFates fates;
    private final long journalBytes;

    private final List<FileUser> users = new ArrayList<>();
    private final Map<String, Long> reached;
    private Throwable failure;
    private LocalPool pool;

    PoolSimulation(long seed, Map<String, Long> reached) throws IOException {
        this.reached = reached;
        world = new SimulatedWorld(seed);
        random = world.environment().random();
        code = CODES.get(random.nextInt(CODES.size()));
        for (int i = code.width() + (random.nextBoolean() ? 0 : random.nextInt(3)); i > 0; i--) {
            disks.add(new FakeDisk(
                    "disk" + (disks.size() + 1), (64L + random.nextInt(64)) << 20, random, world::newWorker));
        }
        Geometry geometry = new Geometry(1 + random.nextInt(2), 12);
        opener = new FakeOpener(world, disks);
        fates = new DiskFates(world, code, disks, opener, this::reach, problem -> failure = problem);
        journalBytes = 256 << 10 << random.nextInt(2);
        LocalPool.format(
                List.copyOf(disks), new PoolShape(code, geometry, _ -> journalBytes, 256 << 10), random, Instant.EPOCH);
        for (int i = 0; i < 4; i++) {
            int maxBytes = i < 2 ? geometry.regionBytes() * 5 / 2 : geometry.regionBytes() / (i == 2 ? 3 : 1);
            users.add(new FileUser(
                    "file" + i,
                    maxBytes,
                    world.environment(),
                    problem -> failure = failure == null ? problem : failure));
        }
    }

    void run() {
        pool = mount();
        for (int life = 0; life < LIVES; life++) {
            boolean powerCut = work();
            checkWithoutOtherDisks(powerCut);
            fates.betweenMounts();
            boolean cutAgain = crashDuringRecovery();
            pool = mount();
            for (FileUser user : users) {
                user.model.restart(check(world, pool, user, powerCut || cutAgain));
            }
            if (life == LIVES - 1 || random.nextInt(4) == 0) {
                fates.heal(pool);
            }
        }
        world.await(pool.stop());
        crash();
        pool = mount();
        fates.checkForLeaks(pool);
        world.await(pool.stop());
        checkWithoutOtherDisks(true);
    }

    /** Runs the programs until a crash or an unmount, and answers whether the power failed. */
    private boolean work() {
        int operations = 10 + random.nextInt(120);
        CompletableFuture<Done> work = Futures.all(
                users.stream().map(user -> user.run(pool.volume(), operations)).toList());
        int steps = random.nextInt(operations * 250);
        try {
            for (int step = 0; !work.isDone() && step < steps + 2000; step++) {
                if (step == steps) {
                    anyDisk().crashAfter(1 + random.nextInt(12));
                }
                disturb();
                world.step();
                if (failure != null) {
                    throw new AssertionError("A program failed.", failure);
                }
            }
            count();
            if (work.isDone() && random.nextBoolean()) {
                world.await(work);
                world.await(pool.stop());
                users.forEach(user -> user.model.durableAt(user.model.version()));
                reach("unmounts", 1);
            }
        } catch (FakeDisk.Crash _) {
            reach("crashes inside a job", 1);
        }
        return crash();
    }

    private void disturb() {
        fates.disturb(pool);
        switch (random.nextInt(12_000)) {
            case 2, 3, 4, 5 ->
                Futures.listen(pool.merge(_ -> {}), _ -> reach("merge commands", 1), problem -> failure = problem);
            case 20, 21, 22 ->
                Futures.listen(
                        pool.volume().recode(InodeId.ROOT, new Code(1 + random.nextInt(code.k()), code.m()), _ -> {}),
                        _ -> reach("recodes", 1),
                        problem -> failure = Fault.of(problem) == Fault.UNAVAILABLE ? failure : problem);
            case 30, 31, 32, 33, 34, 35, 36, 37, 38, 39 -> flipLabel();
            default -> {}
        }
    }

    /** The root passes its label on to new files. */
    private void flipLabel() {
        InodeId file = users.get(random.nextInt(users.size())).inode();
        Label label = random.nextBoolean() ? Label.READ_WRITE : Label.values()[random.nextInt(Label.values().length)];
        Futures.listen(
                pool.volume()
                        .pin(
                                file == null || random.nextInt(4) == 0 ? InodeId.ROOT : file,
                                random.nextInt(8) == 0 ? null : label),
                _ -> reach("label changes", 1),
                problem -> failure = Fault.of(problem) == Fault.NOT_FOUND ? failure : problem);
    }

    private boolean crash() {
        world.crash();
        boolean powerCut = random.nextInt(3) > 0;
        disks.forEach(powerCut ? FakeDisk::powerCut : FakeDisk::kill);
        reach(powerCut ? "power cuts" : "kills", 1);
        return powerCut;
    }

    private boolean crashDuringRecovery() {
        boolean powerCut = false;
        while (random.nextInt(3) == 0) {
            anyDisk().crashAfter(1 + random.nextInt(30));
            try {
                mount();
            } catch (FakeDisk.Crash _) {
                reach("crashes in recovery", 1);
            }
            powerCut |= crash();
        }
        return powerCut;
    }

    /** Promise 1, on copies: the crash, and then the loss of as many disks as the pool may still lose. */
    private void checkWithoutOtherDisks(boolean powerCut) {
        Set<String> lost = fates.mayBeLost();
        SimulatedWorld other = new SimulatedWorld(random.nextLong());
        List<FakeDisk> rest = disks.stream()
                .filter(disk -> !lost.contains(disk.path()))
                .map(disk -> disk.copy(other.environment().random(), other::newWorker))
                .toList();
        LocalPool copy = mount(other, rest);
        List<byte[]> found =
                users.stream().map(user -> check(other, copy, user, powerCut)).toList();
        other.await(copy.merge(_ -> {}));
        for (int i = 0; i < users.size(); i++) {
            assertThat(other.await(users.get(i).readAll(copy.volume())))
                    .as("%s after a merge", users.get(i).name)
                    .isEqualTo(found.get(i));
        }
    }

    private static byte[] check(SimulatedWorld in, LocalPool mounted, FileUser user, boolean powerCut) {
        byte[] found = in.await(user.readAll(mounted.volume()));
        user.model.check(user.name + " after a crash", user.model.survivor(powerCut), 0, Integer.MAX_VALUE, found);
        return found;
    }

    private LocalPool mount() {
        return world.await(opener.start(true, Duration.ofSeconds(random.nextInt(60)), journalBytes));
    }

    private static LocalPool mount(SimulatedWorld in, List<FakeDisk> present) {
        return in.await(LocalPool.start(in.environment(), List.copyOf(present), true));
    }

    private void count() {
        Healing.Totals totals =
                world.await(pool.ask(new HealingRequest.GetHealing())).totals();
        reach("migrated chunks", totals.migratedChunks());
        reach("reconstructed chunks", totals.reconstructedChunks());
        reach("mended blocks", totals.mendedBlocks());
        for (int disk = 1; disk <= disks.size(); disk++) {
            world.await(Futures.settled(pool.transport()
                    .call(new DiskId(disk), new ChunkRequest.GetCounters())
                    .thenAccept(counters -> {
                        reach("merges", counters.merges());
                        reach("applies", counters.applies());
                        reach("decoded bytes", counters.decodedBytes());
                        reach("original bytes", counters.originalReadBytes());
                    })));
        }
    }

    private void reach(String path, long times) {
        reached.merge(path, times, Long::sum);
    }

    private FakeDisk anyDisk() {
        return disks.get(random.nextInt(disks.size()));
    }
}
