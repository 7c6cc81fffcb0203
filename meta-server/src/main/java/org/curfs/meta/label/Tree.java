package org.curfs.meta.label;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.curfs.protocol.meta.Label;

/**
 * A decision tree that predicts whether a file will be read, written or both. It consists of plain values, so it can be
 * stored, evaluated and explained without the library that trained it.
 */
public sealed interface Tree {
    /**
     * The tree for a pool with no history. It predicts that a file is used as in the last half minute, and that a
     * database which is written is also read.
     */
    static Tree starting() {
        return new Split(
                Feature.SINCE_WRITE,
                30,
                new Split(
                        Feature.SINCE_READ,
                        30,
                        new Leaf(Label.READ_WRITE),
                        new Split(
                                Feature.TYPE,
                                FileType.DATABASE.ordinal(),
                                new Leaf(Label.READ_WRITE),
                                new Leaf(Label.WRITE_ONLY))),
                new Split(
                        Feature.WRITE_SHARE,
                        0.5,
                        new Leaf(Label.READ_ONLY),
                        new Split(Feature.SINCE_READ, 30, new Leaf(Label.READ_ONLY), new Leaf(Label.WRITE_ONLY))));
    }

    /** A leaf of the tree, with the label that it predicts. */
    record Leaf(Label label) implements Tree {}

    /** An inner node, which tests whether a feature is at most a value or, if the feature is nominal, equal to it. */
    record Split(Feature feature, double value, Tree yes, Tree no) implements Tree {
        boolean holds(double[] features) {
            double actual = features[feature.ordinal()];
            return feature.isNominal() ? actual == value : actual <= value;
        }

        String condition(boolean holds) {
            String relation =
                    feature.isNominal() ? (holds ? " is " : " is not ") : (holds ? " is at most " : " is over ");
            return feature + relation + feature.format(value);
        }
    }

    default Label predict(double[] features) {
        return switch (this) {
            case Leaf leaf -> leaf.label();
            case Split split -> (split.holds(features) ? split.yes() : split.no()).predict(features);
        };
    }

    /** The conditions that lead to the prediction, in words. */
    default List<String> path(double[] features) {
        List<String> conditions = new ArrayList<>();
        Tree node = this;
        while (node instanceof Split split) {
            boolean holds = split.holds(features);
            conditions.add(split.condition(holds));
            node = holds ? split.yes() : split.no();
        }
        return conditions;
    }

    default int leaves() {
        return this instanceof Split split ? split.yes().leaves() + split.no().leaves() : 1;
    }

    /** The whole tree in words, one indented line for each branch. */
    default List<String> lines() {
        return switch (this) {
            case Leaf leaf -> List.of("always " + leaf.label());
            case Split split ->
                Stream.concat(branch(split.condition(true), split.yes()), branch(split.condition(false), split.no()))
                        .toList();
        };
    }

    private static Stream<String> branch(String condition, Tree child) {
        return child instanceof Leaf leaf
                ? Stream.of(condition + ": " + leaf.label())
                : Stream.concat(Stream.of(condition), child.lines().stream().map(line -> "  " + line));
    }
}
