package org.curfs.bench.update;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Draws results as SVG files. */
final class Plots {
    private static final int WIDTH = 760;
    private static final int LEFT = 44;
    private static final int TOP = 56;
    private static final int HEIGHT = 200;

    /** Okabe and Ito's colours, which colour-blind readers can tell apart, in the order of the contenders. */
    private static final List<String> COLOURS =
            List.of("#999999", "#E69F00", "#CC79A7", "#000000", "#56B4E9", "#009E73", "#D55E00");

    private final Results results;
    private final StringBuilder svg = new StringBuilder();
    private final double lowest;
    private final double highest;

    /** Begins a plot with its title, legend and scale. */
    private Plots(Results results, String title, double lowest, double largest) {
        this.results = results;
        this.lowest = lowest;
        double step = Math.ceil((largest - lowest) / 2) / 4;
        highest = lowest + Math.ceil((largest - lowest) / step) * step;
        add(
                "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif' font-size='12'>",
                WIDTH, TOP + HEIGHT + 28);
        add("<rect width='100%%' height='100%%' fill='white'/>");
        add("<text x='%d' y='18' font-weight='bold'>%s (%s)</text>", LEFT, title, results.title());
        for (Contender contender : results.contenders()) {
            int x = LEFT + 92 * results.contenders().indexOf(contender);
            add("<rect x='%d' y='30' width='10' height='10' fill='%s'/>", x, colour(contender));
            add("<text x='%d' y='40'>%s</text>", x + 14, contender.title());
        }
        for (double value = lowest; value <= highest; value += step) {
            add("<path d='M%d %.0fH%d' stroke='#ddd'/>", LEFT, y(value), WIDTH);
            add("<text x='%d' y='%.0f' text-anchor='end'>%.2f</text>", LEFT - 6, y(value) + 4, value);
        }
    }

    static void write(Results results, Path directory) throws IOException {
        String kind = results.simulated ? "simulated" : "real";
        Files.writeString(
                directory.resolve("throughput-" + kind + ".svg"),
                bars(results, "Throughput, times that of PARIX", Outcome::megabytesPerSecond));
        Files.writeString(
                directory.resolve("recovery-" + kind + ".svg"),
                bars(results, "Recovery time, times that of PARIX", Outcome::recoverySeconds));
        Files.writeString(directory.resolve("space-" + kind + ".svg"), space(results));
    }

    private static String bars(Results results, String title, ToDoubleFunction<Outcome> figure) {
        double largest = largest(results, (workload, contender) -> results.timesParix(workload, contender, figure));
        Plots plot = new Plots(results, title, 0, largest);
        return plot.finish((workload, contender, left, width) -> {
            double bar = width / results.contenders().size();
            double top = plot.y(results.timesParix(workload, contender, figure));
            plot.add(
                    "<rect x='%.1f' y='%.0f' width='%.1f' height='%.0f' fill='%s'/>",
                    left + bar * results.contenders().indexOf(contender),
                    top,
                    bar - 1,
                    TOP + HEIGHT - top,
                    colour(contender));
        });
    }

    private static String space(Results results) {
        double largest = largest(
                results,
                (workload, contender) ->
                        results.rounds(workload, contender).getFirst().peakSpaceWithLogs());
        Plots plot =
                new Plots(results, "Space with logs, through each replay and then merged, times the data", 1, largest);
        return plot.finish((workload, contender, left, width) -> {
            Outcome outcome = results.rounds(workload, contender).getFirst();
            List<Double> values = new ArrayList<>(
                    outcome.space().stream().map(Outcome.Space::withLogs).toList());
            values.add(outcome.mergedSpace());
            String points = IntStream.range(0, values.size())
                    .mapToObj(i -> Math.round(left + width * i / (values.size() - 1)) + ","
                            + Math.round(plot.y(values.get(i))))
                    .collect(Collectors.joining(" "));
            plot.add("<polyline points='%s' fill='none' stroke='%s'/>", points, colour(contender));
        });
    }

    private interface Figure {
        double of(String workload, Contender contender);
    }

    /** Draws one contender in the panel of one workload. */
    private interface Mark {
        void draw(String workload, Contender contender, double left, double width);
    }

    private static double largest(Results results, Figure figure) {
        return results.workloads().stream()
                .flatMap(workload -> results.contenders().stream().map(contender -> figure.of(workload, contender)))
                .reduce(1.0, Math::max);
    }

    private String finish(Mark mark) {
        double panel = (double) (WIDTH - LEFT) / results.workloads().size();
        for (String workload : results.workloads()) {
            double left = LEFT + panel * results.workloads().indexOf(workload);
            results.contenders()
                    .forEach(contender -> mark.draw(workload, contender, left + panel * 0.08, panel * 0.84));
            add(
                    "<text x='%.0f' y='%d' text-anchor='middle'>%s</text>",
                    left + panel / 2,
                    TOP + HEIGHT + 18,
                    workload.replace("&", "&amp;").replace("<", "&lt;"));
        }
        return svg + "</svg>\n";
    }

    private double y(double value) {
        return TOP + HEIGHT * (highest - value) / (highest - lowest);
    }

    private static String colour(Contender contender) {
        return COLOURS.get(contender.ordinal());
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on this module's class path.
    private void add(String format, Object... values) {
        svg.append(String.format(Locale.ROOT, format, values)).append('\n');
    }
}
