package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * Rounds on one pool: a crash under load, the loss of up to m disks, and a repair. {@code -Dcurfs.kills} and
 * {@code -Dcurfs.cuts} give their numbers. {@code -Dcurfs.seed} repeats the choices, though not the threads' timing.
 */
class CrashRoundsIT {
    private static final int MOST_STEPS = 1000;
    private static final int DEGRADED_STEPS = 60;
    private static final Duration DURABLE_WITHIN = Duration.ofSeconds(5);

    private final long seed = Long.getLong("curfs.seed", System.nanoTime());
    private final SplittableRandom random = new SplittableRandom(seed);
    private CrashingPool rig;
    private Writers writers;
    private long mountNanos;

    @BeforeEach
    void makeRig() throws IOException {
        rig = new CrashingPool("-XX:TieredStopAtLevel=1 -XX:-UseTransparentHugePages");
    }

    @AfterEach
    void closeRig() {
        rig.close();
    }

    @Test
    void killsLoseNothingThatWasSyncedOrClosed() throws Exception {
        run(Integer.getInteger("curfs.kills", 1), false);
    }

    @Test
    void powerCutsLoseNothingThatWasSynced() throws Exception {
        rig.noLoopDrives().map(why -> "A power cut needs loop devices: " + why).ifPresent(why -> {
            assertThat(System.getProperty("curfs.cuts"))
                    .withFailMessage(() -> why)
                    .isNull();
            Assumptions.abort(why);
        });
        run(Integer.getInteger("curfs.cuts", 1), true);
    }

    private void run(int rounds, boolean cut) throws Exception {
        rig.format();
        mount();
        writers = new Writers(rig, random, !cut);
        for (int round = 1; round <= rounds; round++) {
            try {
                crash(round, cut);
                // Every other round loses all that the code allows.
                rig.lose(round % 2 == 1 ? CrashingPool.M : random.nextInt(CrashingPool.M + 1), random);
                Set<Integer> lost = rig.lost();
                long bytes = recover();
                System.out.printf(
                        "%s %d of %d: drives %s lost, %,d bytes right, %,d changes so far%n",
                        cut ? "Power cut" : "Kill", round, rounds, lost, bytes, writers.steps());
            } catch (Exception | AssertionError e) {
                throw rig.explain(e, "Round " + round + " of seed " + seed + ", without drives " + rig.lost());
            }
        }
        rig.requireNoSurprises();
    }

    private void crash(int round, boolean cut) throws Exception {
        int steps = 1 + random.nextInt(MOST_STEPS);
        Writers.Crash crash = cut ? rig::cutPower : rig::kill;
        if (cut && round % 5 == 0) {
            writers.run(steps);
            Folder folder = writers.folder(round % 10 == 0 ? WritePattern.LOG : WritePattern.SMALL_FILES);
            folder.writeAndWait(
                    WritePattern.FILE,
                    folder.size(WritePattern.FILE),
                    WritePattern.bytes(random, 20_000),
                    DURABLE_WITHIN);
            crash.happen();
        } else if (round % 5 == 3) {
            // The second crash comes in or just after a recovery, which may have read what was never synced.
            writers.run(steps, rig::kill);
            writers.dropFiles();
            rig.start();
            Thread.sleep(Duration.ofNanos((long) (mountNanos * random.nextDouble(0.5, 1.1))));
            crash.happen();
        } else {
            writers.run(steps, crash);
        }
        writers.dropFiles();
    }

    private long recover() throws Exception {
        mount();
        writers.settle();
        writers.run(DEGRADED_STEPS);
        rig.repair();
        // A scrub merges every lane, so the next crash would never find an old log.
        if (random.nextBoolean()) {
            rig.scrub();
        }
        return writers.verify();
    }

    private void mount() throws IOException {
        long start = System.nanoTime();
        rig.mount();
        mountNanos = System.nanoTime() - start;
    }
}
