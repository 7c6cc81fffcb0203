package org.curfs.cli.command;

import static org.curfs.cli.console.Terminal.count;
import static org.curfs.cli.console.Terminal.size;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import org.curfs.cli.classifier.Evaluation;
import org.curfs.cli.classifier.TraceSamples;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.GetModel;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.daemon.Retrain;
import org.curfs.meta.label.Sampler;
import org.curfs.meta.label.TimeSplit;
import org.curfs.meta.label.TrainedModel;
import org.curfs.protocol.meta.LabelRequest;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "classifier",
        description = "Show, retrain or score the decision tree that labels files.",
        synopsisSubcommandLabel = "COMMAND",
        subcommands = {ClassifierCommand.Show.class, ClassifierCommand.Train.class, ClassifierCommand.Evaluate.class})
final class ClassifierCommand {
    @Command(
            name = "show",
            description = "Print a pool's decision tree, or without a pool the one that new pools start with.")
    static final class Show implements Callable<Integer> {
        @Parameters(paramLabel = "POOL", arity = "0..1", description = PoolArgument.DESCRIPTION)
        @Nullable
        String pool;

        @Override
        public Integer call() throws IOException {
            if (pool == null) {
                print(
                        TrainedModel.STARTING.origin(),
                        TrainedModel.STARTING.tree().lines());
            } else {
                LabelRequest.ModelSummary model = PoolHandle.of(pool).ask(new GetModel());
                print(model.origin() + " The history has " + count(model.samples(), "sample") + ".", model.tree());
            }
            return 0;
        }

        private static void print(String origin, List<String> tree) {
            Terminal.result(origin);
            Terminal.result("");
            tree.forEach(Terminal::result);
        }
    }

    @Command(
            name = "train",
            description =
                    "Retrain on a pool's history now. The new tree is kept only if it scores better on later data.")
    static final class Train implements Callable<Integer> {
        @Mixin
        PoolArgument pool;

        @Override
        public Integer call() throws IOException {
            Terminal.result(pool.ask(new Retrain()).reason());
            return 0;
        }
    }

    @Command(
            name = "evaluate",
            description = "Train on the earlier 70%% of a trace, and score on the rest beside two baselines.")
    static final class Evaluate implements Callable<Integer> {
        @Option(
                names = "--window",
                paramLabel = "TIME",
                converter = Converter.ToDuration.class,
                description = "How long a sample's label looks ahead (default: " + Sampler.WINDOW_SECONDS + "s).")
        Duration window = Duration.ofSeconds(Sampler.WINDOW_SECONDS);

        @Option(
                names = "--extent",
                paramLabel = "SIZE",
                converter = Converter.ToBytes.class,
                description =
                        "How much of a block trace's volume stands for one file (default: ${DEFAULT-VALUE} bytes).")
        long extentBytes = TraceSamples.EXTENT_BYTES;

        @Option(names = "--tree", description = "Print the tree too.")
        boolean tree;

        @Parameters(paramLabel = "TRACE", description = "A trace file, gzipped or not.")
        String trace;

        @Override
        public Integer call() throws IOException {
            TraceSamples read = TraceSamples.read(Path.of(trace), window.toSeconds(), extentBytes);
            TimeSplit split = TimeSplit.of(read.samples());
            if (!split.isUsable()) {
                throw new Refusal(trace + " is too short to train and score on, with "
                        + count(read.samples().size(), "sample") + "; give a longer trace or a shorter --window.");
            }
            Terminal.result("Format: " + read.format() + ". "
                    + (read.format().isBlockLevel()
                            ? "It has no files, so each of its " + read.files() + " used extents of "
                                    + size(extentBytes) + " stands for one."
                            : "Files read or written: " + read.files() + "."));
            Terminal.result("A sample is what was known of a file just before a use, labelled by its use in the next "
                    + window.toSeconds() + " s.");
            Evaluation evaluation = Evaluation.of(split);
            evaluation.lines().forEach(Terminal::result);
            if (tree) {
                Terminal.result("");
                evaluation.tree().lines().forEach(Terminal::result);
            }
            return 0;
        }
    }
}
