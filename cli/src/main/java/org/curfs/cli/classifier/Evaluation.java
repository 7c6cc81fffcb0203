package org.curfs.cli.classifier;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.curfs.meta.label.Sample;
import org.curfs.meta.label.Score;
import org.curfs.meta.label.TimeSplit;
import org.curfs.meta.label.Tree;
import org.curfs.meta.label.TreeTrainer;
import org.curfs.protocol.meta.Label;

/**
 * The result of {@code curfs classifier evaluate}: a decision tree trained on the earlier samples of a trace, and its
 * scores on the later ones beside those of simpler predictors.
 */
public record Evaluation(TimeSplit split, Tree tree, Map<String, Score> scores) {
    public static Evaluation of(TimeSplit split) {
        Tree tree = TreeTrainer.train(split.earlier());
        List<Sample> later = split.later();
        Map<String, Score> scores = new LinkedHashMap<>();
        scores.put("decision tree", Score.of(later, tree));
        scores.put("starting model", Score.of(later, Tree.starting()));
        scores.put("always the commonest label", Score.of(later, new Tree.Leaf(Score.commonest(split.earlier()))));
        scores.put("the same as last time", Score.of(later, Sample::lastTime));
        return new Evaluation(split, tree, scores);
    }

    public List<String> lines() {
        List<String> lines = new ArrayList<>();
        lines.add("Split by time: " + split.earlier().size() + " samples to train on, "
                + split.later().size() + " later ones to score. Leaves in the tree: " + tree.leaves() + ".");
        lines.add("");
        lines.add(row("", "", label -> "%18s".formatted(label)));
        lines.add(row("", "accuracy", _ -> "%10s %7s".formatted("precision", "recall")));
        scores.forEach((name, score) -> lines.add(row(
                name,
                percent(OptionalDouble.of(score.accuracy())),
                label -> "%10s %7s".formatted(percent(score.precision(label)), percent(score.recall(label))))));
        Score counts = Score.of(split.later(), Sample::label);
        lines.add(row("samples scored", "", label -> "%18s".formatted(counts.samples(label))));
        return lines;
    }

    private static String row(String name, String accuracy, Function<Label, String> cell) {
        return "%-26s %8s  %s"
                .formatted(name, accuracy, Stream.of(Label.values()).map(cell).collect(Collectors.joining("  ")));
    }

    private static String percent(OptionalDouble share) {
        return share.isPresent() ? String.format(Locale.ROOT, "%.1f%%", 100 * share.getAsDouble()) : "-";
    }
}
