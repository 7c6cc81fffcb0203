package org.curfs.meta.label;

import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.Function;
import org.curfs.protocol.meta.Label;

/** The accuracy, precision and recall of a classifier on a list of samples. */
public final class Score {
    private static final int LABELS = Label.values().length;

    private final int[] actual = new int[LABELS];
    private final int[] predicted = new int[LABELS];
    private final int[] right = new int[LABELS];

    private Score() {}

    public static Score of(List<Sample> samples, Function<Sample, Label> predictor) {
        Score score = new Score();
        for (Sample sample : samples) {
            Label prediction = predictor.apply(sample);
            score.actual[sample.label().ordinal()]++;
            score.predicted[prediction.ordinal()]++;
            score.right[prediction.ordinal()] += prediction == sample.label() ? 1 : 0;
        }
        return score;
    }

    public static Score of(List<Sample> samples, Tree tree) {
        return of(samples, sample -> tree.predict(sample.features()));
    }

    public static Label commonest(List<Sample> samples) {
        Score counted = of(samples, Sample::label);
        return Collections.max(List.of(Label.values()), Comparator.comparingInt(counted::samples));
    }

    public int samples(Label label) {
        return actual[label.ordinal()];
    }

    public double accuracy() {
        return (double) Arrays.stream(right).sum() / Arrays.stream(actual).sum();
    }

    /** Empty if the label was never predicted. */
    public OptionalDouble precision(Label label) {
        return share(right[label.ordinal()], predicted[label.ordinal()]);
    }

    /** Empty if no sample has the label. */
    public OptionalDouble recall(Label label) {
        return share(right[label.ordinal()], actual[label.ordinal()]);
    }

    private static OptionalDouble share(int part, int whole) {
        return whole == 0 ? OptionalDouble.empty() : OptionalDouble.of((double) part / whole);
    }
}
