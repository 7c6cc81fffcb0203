package org.curfs.meta.label;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.curfs.protocol.meta.Label;
import smile.classification.DecisionTree;
import smile.math.MathEx;
import smile.model.cart.InternalNode;
import smile.model.cart.Node;
import smile.model.cart.SplitRule;

/**
 * Trains a decision tree with the Smile library, using the CURM paper's settings. It takes a while, so it never runs on
 * the event loop.
 */
public final class TreeTrainer {
    public static final int MAX_DEPTH = 15;
    public static final int MIN_LEAF_SAMPLES = 10;

    private final List<Sample> samples;
    private final SampleTable table;

    private TreeTrainer(List<Sample> samples) {
        this.samples = samples;
        this.table = new SampleTable(samples);
    }

    /** The same samples, of which there must be some, always give the same tree. */
    public static Tree train(List<Sample> samples) {
        Label commonest = Score.commonest(samples);
        if (samples.size() < 2 * MIN_LEAF_SAMPLES || samples.stream().allMatch(sample -> sample.label() == commonest)) {
            return new Tree.Leaf(commonest);
        }
        var trainer = new TreeTrainer(samples);
        // Smile breaks ties between features at random.
        MathEx.setSeed(1);
        var options = new DecisionTree.Options(SplitRule.GINI, MAX_DEPTH, samples.size(), MIN_LEAF_SAMPLES);
        Node root = DecisionTree.fit(SampleTable.formula(), trainer.table.frame(), options)
                .root();
        return trainer.copy(root, IntStream.range(0, samples.size()).boxed().toList());
    }

    /** Smile keeps its thresholds private, so each is found again from the rows that the node separates. */
    private Tree copy(Node node, List<Integer> rows) {
        if (!(node instanceof InternalNode split)) {
            return new Tree.Leaf(Score.commonest(rows.stream().map(samples::get).toList()));
        }
        List<Integer> yes = new ArrayList<>();
        List<Integer> no = new ArrayList<>();
        rows.forEach(row -> (split.branch(table.row(samples.get(row))) ? yes : no).add(row));
        if (yes.isEmpty() || no.isEmpty()) {
            return copy(yes.isEmpty() ? split.falseChild() : split.trueChild(), rows);
        }
        Feature feature = Feature.values()[split.feature()];
        double highestYes = values(feature, yes).max().orElseThrow();
        double value = feature.isNominal()
                ? highestYes
                : (highestYes + values(feature, no).min().orElseThrow()) / 2;
        Tree ifYes = copy(split.trueChild(), yes);
        Tree ifNo = copy(split.falseChild(), no);
        return ifYes.equals(ifNo) ? ifYes : new Tree.Split(feature, value, ifYes, ifNo);
    }

    private DoubleStream values(Feature feature, List<Integer> rows) {
        return rows.stream().mapToDouble(row -> samples.get(row).features()[feature.ordinal()]);
    }
}
