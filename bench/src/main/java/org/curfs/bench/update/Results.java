package org.curfs.bench.update;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import org.curfs.bench.update.workload.Workload;

/** The outcomes of all rounds on one kind of disk. A figure is the median over the rounds. */
final class Results {
    final boolean simulated;

    private final Map<String, Map<Contender, List<Outcome>>> outcomes = new LinkedHashMap<>();

    Results(boolean simulated) {
        this.simulated = simulated;
    }

    void add(String workload, Contender contender, Outcome outcome) {
        outcomes.computeIfAbsent(workload, _ -> new EnumMap<>(Contender.class))
                .computeIfAbsent(contender, _ -> new ArrayList<>())
                .add(outcome);
    }

    String title() {
        return simulated ? "hard-disk model, simulated" : "real disk";
    }

    List<String> workloads() {
        return List.copyOf(outcomes.keySet());
    }

    List<Contender> contenders() {
        return List.copyOf(outcomes.values().iterator().next().keySet());
    }

    List<Outcome> rounds(String workload, Contender contender) {
        return Objects.requireNonNull(
                Objects.requireNonNull(outcomes.get(workload)).get(contender));
    }

    double median(String workload, Contender contender, ToDoubleFunction<Outcome> figure) {
        return median(rounds(workload, contender).stream().mapToDouble(figure).toArray());
    }

    /** Each round is compared with PARIX in the same round, so that a busy spell of the machine cancels out. */
    double timesParix(String workload, Contender contender, ToDoubleFunction<Outcome> figure) {
        List<Outcome> own = rounds(workload, contender);
        List<Outcome> parix = rounds(workload, Contender.PARIX);
        return median(IntStream.range(0, own.size())
                .mapToDouble(round -> figure.applyAsDouble(own.get(round)) / figure.applyAsDouble(parix.get(round)))
                .toArray());
    }

    void print(Workload workload, PrintWriter out) {
        String name = workload.name();
        out.printf(
                Locale.ROOT,
                "%n%s (%s): %,d requests for %.0f MB, on %.0f MB of data%n",
                name,
                title(),
                workload.requests().size(),
                workload.requestedBytes() / 1e6,
                workload.dataBytes() / 1e6);
        out.printf("%8s %16s %16s %26s %16s %21s%n", "", "throughput", "with the merge", "disks", "recovery", "space");
        out.printf(
                "%8s %8s %7s %8s %7s %8s %8s %8s %8s %7s %7s %6s %6s%n",
                "",
                "MB/s",
                "x PARIX",
                "MB/s",
                "x PARIX",
                "MB read",
                "written",
                simulated ? "seeks" : "syncs",
                "ms",
                "x PARIX",
                "peak",
                "+ logs",
                "merged");
        for (Contender contender : contenders()) {
            out.printf(
                    Locale.ROOT,
                    "%-8s %8.2f %7.2f %8.2f %7.2f %8.0f %8.0f %8.0f %8.1f %7.2f %7.2f %6.2f %6.2f%n",
                    contender.title(),
                    median(name, contender, Outcome::megabytesPerSecond),
                    timesParix(name, contender, Outcome::megabytesPerSecond),
                    median(name, contender, Outcome::megabytesPerSecondWithMerge),
                    timesParix(name, contender, Outcome::megabytesPerSecondWithMerge),
                    median(name, contender, outcome -> outcome.traffic().readBytes() / 1e6),
                    median(name, contender, outcome -> outcome.traffic().writtenBytes() / 1e6),
                    median(name, contender, outcome ->
                            (double) outcome.traffic().stops()),
                    median(name, contender, outcome -> outcome.recoverySeconds() * 1e3),
                    timesParix(name, contender, Outcome::recoverySeconds),
                    median(name, contender, Outcome::peakSpace),
                    median(name, contender, Outcome::peakSpaceWithLogs),
                    median(name, contender, Outcome::mergedSpace));
        }
        out.flush();
    }

    private static double median(double[] values) {
        Arrays.sort(values);
        return (values[values.length / 2] + values[(values.length - 1) / 2]) / 2;
    }
}
