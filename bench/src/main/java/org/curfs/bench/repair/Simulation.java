package org.curfs.bench.repair;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.curfs.bench.repair.Hardware.Resource;
import org.curfs.bench.repair.Hardware.Work;

/**
 * Runs work on shared disks and links, from one end of a stage to the next. Stages that meet at a resource share it in
 * proportion to their needs, and each goes at the pace of its busiest resource.
 */
final class Simulation {
    private static final double FINISHED = 1e-9;

    /** Totals for a repair. */
    record Outcome(double seconds, double blocksRepaired, double blocksSent) {
        static final Outcome NOTHING = new Outcome(0, 0, 0);

        Outcome plus(Outcome other) {
            return new Outcome(
                    seconds + other.seconds, blocksRepaired + other.blocksRepaired, blocksSent + other.blocksSent);
        }

        Outcome times(double weight) {
            return new Outcome(seconds * weight, blocksRepaired * weight, blocksSent * weight);
        }

        double secondsPerBlock() {
            return seconds / blocksRepaired;
        }
    }

    private static final class Running {
        final int driver;
        final Work work;
        int stage;
        double shareLeft = 1;
        double stageSeconds;

        Running(int driver, Work work) {
            this.driver = driver;
            this.work = work;
        }

        Map<Resource, Double> needs() {
            return work.stages().get(stage);
        }
    }

    private Simulation() {}

    /** Each driver is asked for its next batch whenever its last is done. The run ends when none has any more. */
    static Outcome run(List<Supplier<List<Work>>> drivers) {
        List<Running> running = new ArrayList<>();
        Outcome total = Outcome.NOTHING;
        while (true) {
            for (int i = 0; i < drivers.size(); i++) {
                int driver = i;
                if (running.stream().noneMatch(item -> item.driver == driver)) {
                    for (Work work : drivers.get(driver).get()) {
                        running.add(new Running(driver, work));
                        total = total.plus(new Outcome(0, 1, work.blocksSent()));
                    }
                }
            }
            if (running.isEmpty()) {
                return total;
            }
            total = total.plus(new Outcome(advance(running), 0, 0));
        }
    }

    /** Goes on until some stage ends, and returns the seconds that took. */
    private static double advance(List<Running> running) {
        Map<Resource, Double> load = new HashMap<>();
        running.forEach(
                item -> item.needs().forEach((resource, seconds) -> load.merge(resource, seconds, Double::sum)));
        double seconds = Double.MAX_VALUE;
        for (Running item : running) {
            item.stageSeconds = item.needs().keySet().stream()
                    .mapToDouble(resource -> load.getOrDefault(resource, 0.0))
                    .max()
                    .orElseThrow();
            seconds = Math.min(seconds, item.shareLeft * item.stageSeconds);
        }
        for (Running item : running) {
            item.shareLeft -= seconds / item.stageSeconds;
            if (item.shareLeft < FINISHED) {
                item.stage++;
                item.shareLeft = 1;
            }
        }
        running.removeIf(item -> item.stage == item.work.stages().size());
        return seconds;
    }
}
