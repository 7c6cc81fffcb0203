package org.curfs.system.simulation;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.curfs.cli.pool.FormatSizes;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.MetaSettings;
import org.curfs.protocol.Code;
import org.curfs.protocol.Done;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Label;

/**
 * Any number of disks lose power for a moment, and with it what they had not synced, while the mount and its programs
 * go on. A call may fail meanwhile, but no read goes back to older bytes, and what a sync has acknowledged is there
 * after a power cut.
 */
final class OutageSimulation {
    private static final List<Code> CODES = List.of(new Code(4, 2), new Code(2, 1), new Code(2, 2), new Code(1, 1));
    private static final long JOURNAL_BYTES = 256 << 10;

    /** After the last disk is back, the pool has this long until no call may fail any more. */
    private static final Duration RECOVERY = Duration.ofSeconds(30);

    private final SeededRun run;
    private final RandomGenerator random;
    private final Code code;
    private final List<FakeDisk> disks = new ArrayList<>();
    private final FakeOpener opener;
    private final List<PatientFileUser> users = new ArrayList<>();
    private final List<String> away = new ArrayList<>();
    private LocalPool pool;
    private int outagesLeft;
    private long recoveredNanos;

    OutageSimulation(long seed, PathCoverage reached) throws IOException {
        run = new SeededRun(seed, reached);
        random = run.random;
        code = run.any(CODES);
        Geometry geometry = new Geometry(1 + random.nextInt(2), 12);
        opener = new FakeOpener(run.world, disks);
        for (int i = code.width() + random.nextInt(2); i > 0; i--) {
            opener.insert(64 << 20);
        }
        FormatSizes sizes = new FormatSizes(code, geometry, _ -> JOURNAL_BYTES, MetaSettings.MIN_LOG_BYTES);
        LocalPool.format(List.copyOf(disks), sizes, random, Instant.EPOCH);
        pool = mount();
        int region = geometry.regionBytes();
        for (int maxBytes : List.of(region * 5 / 2, region, region / 3)) {
            users.add(new PatientFileUser(run, pool.volume(), "file" + users.size(), maxBytes, this::callsMayFail));
        }
    }

    void run() {
        for (int life = 0; life < 2; life++) {
            outagesLeft = 1 + random.nextInt(3);
            run.onOperation = this::disturb;
            run.await(Futures.all(users.stream()
                    .map(user -> run.watch(user.run(pool.volume(), 15 + random.nextInt(25))))
                    .toList()));
            outagesLeft = 0;
            while (!away.isEmpty()) {
                run.step();
            }
            run.await(Futures.all(users.stream()
                    .filter(_ -> !run.oneIn(4))
                    .map(PatientFileUser::syncUntilItSucceeds)
                    .toList()));
            run.world.crash();
            disks.forEach(random.nextBoolean() ? FakeDisk::loseAllUnsynced : FakeDisk::powerCut);
            recoveredNanos = 0;
            pool = mount();
            users.forEach(user -> run.await(user.recover(pool.volume())));
        }
    }

    private LocalPool mount() {
        return run.await(opener.start(true, Duration.ofHours(1), JOURNAL_BYTES));
    }

    private boolean callsMayFail() {
        return !away.isEmpty() || run.world.monotonicNanos() < recoveredNanos;
    }

    private void disturb() {
        switch (random.nextInt(40)) {
            case 0, 1, 2 ->
                run.world.schedule(
                        Duration.ofNanos(random.nextLong(random.nextBoolean() ? 300_000 : 3_000_000)), this::cutPower);
            case 3 -> command("merge commands", pool.merge(_ -> {}));
            case 4 -> command("rounds ended early", PoolSimulation.endRounds(pool, run.world));
            case 5 -> {
                Code narrower = new Code(1 + random.nextInt(code.k()), code.m());
                command("recodes", pool.volume().recode(InodeId.ROOT, narrower, _ -> {}));
            }
            case 6 ->
                command("label changes", pool.volume().pin(run.any(users).inode, run.any(List.of(Label.values()))));
            default -> {}
        }
    }

    private void command(String what, CompletableFuture<?> work) {
        run.command(what, work, Fault.IO, Fault.UNAVAILABLE, Fault.STALE, Fault.NOT_FOUND, Fault.NO_SPACE);
    }

    /** Of an enclosure, which mostly holds more than m of the disks. */
    private void cutPower() {
        if (outagesLeft == 0 || !away.isEmpty()) {
            return;
        }
        outagesLeft--;
        List<FakeDisk> enclosure = new ArrayList<>(disks);
        Collections.shuffle(enclosure, random);
        int count = run.oneIn(5) ? 1 + random.nextInt(code.m()) : random.nextInt(code.m() + 1, disks.size() + 1);
        boolean worst = random.nextBoolean();
        for (FakeDisk disk : enclosure.subList(0, count)) {
            if (worst) {
                disk.loseAllUnsynced();
            }
            disk.unplug();
            away.add(disk.path());
            Futures.detach(
                    run.world.sleep(Duration.ofMillis(random.nextInt(3000))).thenCompose(_ -> bringBack(disk.path())),
                    "bring a disk back");
        }
        run.hinder(RECOVERY);
        run.reached.add(count > code.m() ? "outages of more than m disks" : "outages of at most m disks");
    }

    /** A drive that returns is a new device, so the mount has always lost its old descriptors. */
    private CompletableFuture<Done> bringBack(String path) {
        if (opener.isOpen(path)) {
            return run.world.sleep(Duration.ofMillis(100)).thenCompose(_ -> bringBack(path));
        }
        opener.at(path).plugIn();
        away.remove(path);
        recoveredNanos = run.world.monotonicNanos() + RECOVERY.toNanos();
        run.hinder(RECOVERY);
        return Futures.done();
    }
}
