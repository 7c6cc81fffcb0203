package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.curfs.cli.console.Quantities;
import org.curfs.cli.fixture.Run;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** One mount under mixed load for a time such as {@code -Dcurfs.soak=30m}, on about a fifth of a core. */
@EnabledIfSystemProperty(
        named = "curfs.soak",
        matches = ".+",
        disabledReason = "It runs on demand, with -Dcurfs.soak=30m.")
class SoakIT {
    private static final double SHARE_OF_A_CORE = 0.2;
    private static final int STEPS_PER_BURST = 300;
    private static final int READINGS = 30;
    private static final double MOST_GROWTH = 1.1;

    private static final long HEAP_SWING_KIB = 16 << 10;

    private final List<Long> liveHeapKib = new ArrayList<>();
    private final Map<Gauge, List<Long>> readings = new EnumMap<>(Gauge.class);

    @Test
    void everyByteStaysRightAndNothingGrows() throws Exception {
        long seed = Long.getLong("curfs.seed", System.nanoTime());
        SplittableRandom random = new SplittableRandom(seed);
        try (CrashingPool rig = new CrashingPool("")) {
            try {
                rig.format();
                rig.mount();
                Writers writers = new Writers(rig, random, true);
                soak(rig, writers, Quantities.duration(System.getProperty("curfs.soak")));
                rig.scrub();
                rig.kill();
                writers.dropFiles();
                rig.lose(CrashingPool.M, random);
                rig.mount();
                writers.verify();
                rig.requireNoSurprises();
            } catch (Exception | AssertionError e) {
                throw rig.explain(e, "Seed " + seed);
            }
        }
        requireLevel();
    }

    private void soak(CrashingPool rig, Writers writers, Duration length) throws Exception {
        long start = System.nanoTime();
        long cpuAtStart = cpuNanos(rig);
        for (int reading = 1; reading <= READINGS; reading++) {
            do {
                writers.run(STEPS_PER_BURST);
                long earned = start + (long) ((cpuNanos(rig) - cpuAtStart) / SHARE_OF_A_CORE);
                Thread.sleep(Duration.ofNanos(Math.max(0, earned - System.nanoTime())));
            } while (System.nanoTime() - start < length.toNanos() / READINGS * reading);
            long bytes = writers.verify();
            Map<Gauge, Long> now = new EnumMap<>(Gauge.class);
            for (Gauge gauge : Gauge.values()) {
                now.put(gauge, gauge.read(rig));
                readings.computeIfAbsent(gauge, _ -> new ArrayList<>()).add(now.get(gauge));
            }
            System.out.printf(
                    "%d of %d: %,d changes, %,d bytes right, %s%n", reading, READINGS, writers.steps(), bytes, now);
            // Just twice, since it takes a full collection, which would hide a heap that grows with garbage.
            if (reading == READINGS / 3 || reading == READINGS) {
                liveHeapKib.add(liveHeapKib(rig));
            }
            if (reading % 5 == 0) {
                rig.scrub();
            }
        }
    }

    /** The first third is for caches and the compiler to warm up. */
    private void requireLevel() {
        System.out.printf("LIVE_HEAP_KIB after the first third and at the end: %s%n", liveHeapKib);
        assertThat(liveHeapKib.getLast()).isLessThanOrEqualTo(liveHeapKib.getFirst() + HEAP_SWING_KIB);
        int third = READINGS / 3;
        readings.forEach((gauge, values) -> {
            long middle = Collections.max(values.subList(third, 2 * third));
            long last = Collections.max(values.subList(2 * third, READINGS));
            System.out.printf("%s: at most %,d in the middle third, and %,d in the last%n", gauge, middle, last);
            assertThat(last)
                    .as("%s %s", gauge, values)
                    .isLessThanOrEqualTo((long) (middle * MOST_GROWTH) + gauge.swing);
        });
    }

    private static long liveHeapKib(CrashingPool rig) {
        Path jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd");
        String total = Run.ok(jcmd, rig.process().pid(), "GC.class_histogram")
                .lines()
                .toList()
                .getLast();
        return Long.parseLong(total.split("\\s+")[2]) >> 10;
    }

    private static long cpuNanos(CrashingPool rig) {
        return Stream.of(rig.process(), ProcessHandle.current())
                .mapToLong(process ->
                        process.info().totalCpuDuration().orElseThrow().toNanos())
                .sum();
    }
}
