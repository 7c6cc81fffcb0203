package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.curfs.disk.DiskLeftBehindException;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Expectation;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.meta.PoolStatus;

/**
 * What befalls a simulated LAN. A server that cannot be reached is left out of the stripes that are written, like a
 * lost one. So a seed either troubles any server and destroys nothing, or troubles m of them in every way.
 */
final class LanFaults {
    private final SeededRun run;
    private final SharedPool pool;

    private final BitRot rot;
    private final OldCopies copies;
    private final boolean destructive;
    private final List<DiskId> victims;

    /** Their servers are starting, or will. */
    private final Set<DiskId> restarting = new TreeSet<>();

    private final Set<DiskId> lost = new TreeSet<>();
    private long leaderSettledNanos;
    private boolean calm;

    LanFaults(SeededRun run, SharedPool pool, Code code) {
        this.run = run;
        this.pool = pool;

        rot = new BitRot(run, SharedPool.GEOMETRY);
        copies = new OldCopies(run);
        destructive = run.oneIn(2);
        victims = destructive ? someDisks(code.m()) : List.copyOf(pool.disks.keySet());
        pool.network.breaksOneIn = destructive || run.oneIn(2) ? 0 : 300;
        victims.stream()
                .filter(_ -> destructive && run.oneIn(2))
                .map(pool.disks::get)
                .forEach(copies::take);
    }

    boolean isCalm() {
        return calm;
    }

    private List<DiskId> someDisks(int count) {
        List<DiskId> all = new ArrayList<>(pool.disks.keySet());
        Collections.shuffle(all, run.random);
        return all.subList(0, count);
    }

    void strike(String client) {
        if (calm) {
            return;
        }
        DiskId disk = run.any(victims);
        switch (run.random.nextInt(15)) {
            case 12, 13 -> copies.take(pool.disks.get(disk));
            case 14 -> hang(pool.disks.get(disk), destructive ? 45 : 15);
            case 0, 1, 2 -> partition(disk, client);
            case 3, 4 -> changeLeader();
            case 5, 6 -> restart(disk);
            case 7 -> slow(disk);
            case 8, 9 -> tend();
            default -> {
                if (destructive) {
                    destroy(disk);
                }
            }
        }
    }

    /** The faults stop, and the pool must become whole. */
    void heal() {
        calm = true;
        pool.network.breaksOneIn = 0;
        run.world.runFor(pool.network.untilAllIsConnected());
        for (int seconds = 0; !restarting.isEmpty() || seconds < 6 || isAnyAway(); seconds++) {
            assertThat(seconds).as("seconds until %s have started", restarting).isLessThan(120);
            run.world.runFor(Duration.ofSeconds(1));
        }
        for (DiskId disk : lost) {
            pool.disks.get(disk).plugIn();
            pool.crashServer(disk, false);
            run.await(Futures.settled(pool.startServer(disk)));
        }
        pool.ask(new HealingRequest.Repair());
        pool.settle();
        pool.ask(new HealingRequest.Scrub());
        Healing healing = pool.settle();
        PoolStatus status = pool.ask(new PoolRequest.GetStatus());
        assertThat(status.health()).as("%s and %s", status, healing).isEqualTo(PoolStatus.Health.OK);
        assertThat(healing.scrub().skipped()).isZero();
        run.reached.add("reconstructed chunks", healing.totals().reconstructedChunks());
        run.reached.add("migrated chunks", healing.totals().migratedChunks());
    }

    /** Those that are not lost come back by themselves. */
    private boolean isAnyAway() {
        return pool.disks.values().stream().anyMatch(FakeDisk::isHanging)
                || pool.ask(new PoolRequest.GetStatus()).disks().stream()
                        .anyMatch(disk -> !lost.contains(disk.id()) && disk.state() == PoolStatus.DiskState.FAILED);
    }

    /** Once the sessions have ended, each disk comes to have the chunks that the layouts name and no other. */
    void checkForLeaks() {
        for (int seconds = 0; !leaks().isEmpty(); seconds += 3) {
            assertThat(seconds)
                    .as("seconds with too many or few chunks on %s", leaks())
                    .isLessThan(300);
            run.world.runFor(Duration.ofSeconds(3));
        }
    }

    private List<DiskId> leaks() {
        return pool.ask(new HealingRequest.GetHealing()).disks().stream()
                .filter(disk -> FakeOpener.chunks(pool.disks.get(disk.id())).size() != disk.chunks())
                .map(Healing.DiskHealth::id)
                .toList();
    }

    private void partition(DiskId disk, String client) {
        String server = SimulatedNetwork.nameOf(disk);
        String other = run.any(List.of(
                client, SimulatedNetwork.META, destructive ? client : SimulatedNetwork.nameOf(run.any(victims))));
        boolean lasting = destructive && other.equals(SimulatedNetwork.META);
        Duration time = Duration.ofMillis(run.random.nextInt(lasting ? 40_000 : 3000));
        if (!other.equals(server)) {
            boolean outward = run.oneIn(2);
            pool.network.cut(outward ? server : other, outward ? other : server, time);
            run.reached.add(lasting ? "servers cut off from the leader" : "partitions");
        }
    }

    /** One change at a time, and a rest after it: clients are promised no more than to outlast that. */
    private void changeLeader() {
        if (run.world.monotonicNanos() < leaderSettledNanos) {
            return;
        }
        leaderSettledNanos = run.world.monotonicNanos() + Duration.ofSeconds(8).toNanos();
        if (run.oneIn(2)) {
            pool.leader.process.kill();
            run.world.schedule(Duration.ofMillis(run.random.nextInt(3000)), () -> pool.elect(Duration.ZERO));
            run.reached.add("restarts of the meta server");
        } else {
            Duration late = Duration.ofMillis(run.random.nextInt(5000));
            pool.leader.lateness = _ -> late;
            run.world.schedule(Duration.ofMillis(run.random.nextInt(300)), () -> pool.elect(late));
            run.reached.add("leaders deposed with orders under way");
        }
    }

    private void restart(DiskId disk) {
        if (!lost.contains(disk) && restarting.add(disk)) {
            boolean powerCut = !run.oneIn(3);
            pool.crashServer(disk, powerCut);
            if (destructive && run.oneIn(2)) {
                copies.putBack(pool.disks.get(disk));
            }
            startLater(disk);
            run.reached.add(powerCut ? "power cuts of a chunk server" : "kills of a chunk server");
        }
    }

    /** As a service manager would, unless the disk has left the pool. */
    private void startLater(DiskId disk) {
        run.world.schedule(
                Duration.ofMillis(run.random.nextInt(5000)),
                () -> Futures.listen(pool.startServer(disk), _ -> restarting.remove(disk), failure -> {
                    pool.crashServer(disk, false);
                    if (Fault.of(failure) == Fault.NOT_FOUND) {
                        restarting.remove(disk);
                    } else {
                        startLater(disk);
                    }
                }));
    }

    private void hang(FakeDisk drive, int mostSeconds) {
        if (pool.disks.values().stream().noneMatch(FakeDisk::isHanging)) {
            drive.hang();
            run.world.schedule(Duration.ofMillis(run.random.nextInt(mostSeconds * 1000)), () -> {
                run.reached.add("drives left behind", drive.failure() instanceof DiskLeftBehindException ? 1 : 0);
                drive.resume();
            });
        }
    }

    private void slow(DiskId disk) {
        String server = SimulatedNetwork.nameOf(disk);
        pool.network.slow(server, Duration.ofMillis(100));
        run.world.schedule(Duration.ofMillis(run.random.nextInt(5000)), () -> pool.network.slow(server, Duration.ZERO));
        run.reached.add("slow servers");
    }

    private void destroy(DiskId disk) {
        FakeDisk drive = pool.disks.get(disk);
        if (run.oneIn(2)) {
            rot.inChunk(drive);
        } else if (!restarting.contains(disk) && lost.add(disk)) {
            if (run.oneIn(2)) {
                drive.unplug();
            } else {
                drive.failNextSync();
            }
            run.reached.add("disks lost");
        }
    }

    private void tend() {
        DiskId disk = run.any(List.copyOf(pool.disks.keySet()));
        HealingRequest<?> request = run.any(List.of(
                new HealingRequest.Repair(),
                new HealingRequest.Scrub(),
                new HealingRequest.Drain(disk),
                new HealingRequest.Expect(disk, Expectation.FAILURE),
                new HealingRequest.Expect(disk, Expectation.NONE)));
        run.command(
                "commands to heal or move", pool.console.call(request), Fault.INVALID, Fault.NOT_FOUND, Fault.NO_SPACE);
    }
}
