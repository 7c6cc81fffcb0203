package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import org.curfs.chunk.fixture.UnexpectedErrors;

/**
 * Runs a simulation from many seeds. {@code -Dcurfs.seeds=N} says how many, {@code -Dcurfs.seed=S} from which on, and
 * {@code -Dcurfs.failures=F} after how many failures to stop.
 */
final class Seeds {
    static final long FIRST = Long.getLong("curfs.seed", 0);

    interface Simulation {
        void run(long seed, PathCoverage reached) throws IOException;
    }

    private Seeds() {}

    /** With the usual number of seeds or more, each of the paths must have been reached. */
    static void run(Simulation simulation, long usual, List<String> paths) {
        long seeds = Long.getLong("curfs.seeds", usual);
        PathCoverage reached = new PathCoverage();
        List<AssertionError> failures = new ArrayList<>();
        long startNanos = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
        long seed = FIRST;
        while (seed < FIRST + seeds && failures.size() < Integer.getInteger("curfs.failures", 1)) {
            try {
                run(simulation, seed++, reached);
            } catch (AssertionError e) {
                failures.add(e);
                System.out.println(e.getMessage());
            }
        }
        long millis = (ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime() - startNanos) / 1_000_000;
        System.out.println((seed - FIRST) + " seeds took " + millis + " ms of CPU and reached " + reached.counts());
        if (!failures.isEmpty()) {
            throw failures.getFirst();
        }
        if (seeds >= usual) {
            assertThat(reached.counts().keySet()).containsAll(paths);
        }
    }

    static void assertReplays(Simulation simulation) {
        PathCoverage first = new PathCoverage();
        PathCoverage second = new PathCoverage();
        run(simulation, FIRST, first);
        run(simulation, FIRST, second);
        assertThat(second.counts()).isNotEmpty().isEqualTo(first.counts());
    }

    private static void run(Simulation simulation, long seed, PathCoverage reached) {
        try (var _ = UnexpectedErrors.watch()) {
            simulation.run(seed, reached);
        } catch (IOException | RuntimeException | AssertionError e) {
            Throwable cause = e;
            while (cause.getCause() != null) {
                cause = cause.getCause();
            }
            String reason = cause.toString().replaceAll("\\s+", " ");
            throw new AssertionError(
                    "It fails with -Dcurfs.seed=%d -Dcurfs.seeds=1: %s"
                            .formatted(seed, reason.substring(0, Math.min(300, reason.length()))),
                    e);
        }
    }
}
