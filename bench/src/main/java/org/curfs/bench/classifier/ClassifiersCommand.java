package org.curfs.bench.classifier;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.Function;
import org.curfs.cli.classifier.TraceSamples;
import org.curfs.cli.trace.TraceException;
import org.curfs.meta.label.Sample;
import org.curfs.meta.label.SampleTable;
import org.curfs.meta.label.Sampler;
import org.curfs.meta.label.Score;
import org.curfs.meta.label.TimeSplit;
import org.curfs.protocol.meta.Label;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code bench/run classifiers}. */
@Command(name = "classifiers", description = "Compares five learners on traces, in accuracy and time.")
public final class ClassifiersCommand implements Callable<Integer> {
    /** The fastest counts, so that class loading and compiling do not. */
    private static final int ROUNDS = 3;

    @Spec
    private CommandSpec spec;

    @Parameters(paramLabel = "TRACE", arity = "1..*", description = "Traces in any format that curfs reads.")
    private List<Path> traces;

    @Override
    public Integer call() throws IOException {
        PrintWriter out = spec.commandLine().getOut();
        for (Path trace : traces) {
            TimeSplit split;
            try {
                split = TimeSplit.of(TraceSamples.read(trace, Sampler.WINDOW_SECONDS, TraceSamples.EXTENT_BYTES)
                        .samples());
            } catch (TraceException e) {
                spec.commandLine().getErr().println(e.getMessage());
                return 1;
            }
            out.printf(
                    "%n%s: %d samples to train on, %d later ones to score%n",
                    trace.getFileName(), split.earlier().size(), split.later().size());
            if (split.isUsable() && isMixed(split.earlier()) && isMixed(split.later())) {
                compare(split, out);
            } else {
                out.println("That is too few, or one part has only one label.");
            }
        }
        return 0;
    }

    private static boolean isMixed(List<Sample> samples) {
        Score counts = Score.of(samples, Sample::label);
        return Arrays.stream(Label.values())
                        .filter(label -> counts.samples(label) > 1)
                        .count()
                > 1;
    }

    private static void compare(TimeSplit split, PrintWriter out) {
        out.printf("%-20s %9s %10s %20s%n", "learner", "accuracy", "train, ms", "predict 10,000, ms");
        SampleTable table = new SampleTable(split.earlier());
        for (Learner learner : Learner.values()) {
            try {
                measure(learner, table, split, out);
            } catch (IllegalArgumentException e) {
                // Smile's ensembles refuse a label that has almost no samples.
                out.printf("%-20s cannot be trained on these samples: %s%n", learner, e.getMessage());
            }
        }
    }

    private static void measure(Learner learner, SampleTable table, TimeSplit split, PrintWriter out) {
        long trainNanos = Long.MAX_VALUE;
        long predictNanos = Long.MAX_VALUE;
        double accuracy = 0;
        for (int round = 0; round < ROUNDS; round++) {
            long start = System.nanoTime();
            Function<Sample, Label> model = learner.train(table);
            long trained = System.nanoTime();
            accuracy = Score.of(split.later(), model).accuracy();
            predictNanos = Math.min(predictNanos, System.nanoTime() - trained);
            trainNanos = Math.min(trainNanos, trained - start);
        }
        out.printf(
                Locale.ROOT,
                "%-20s %8.1f%% %10.1f %20.1f%n",
                learner,
                100 * accuracy,
                trainNanos / 1e6,
                predictNanos / 1e2 / split.later().size());
    }
}
