package org.curfs.bench.classifier;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.curfs.meta.label.Feature;
import org.curfs.meta.label.FileType;
import org.curfs.meta.label.Sample;
import org.curfs.meta.label.SampleTable;
import org.curfs.meta.label.Score;
import org.curfs.meta.label.Tree;
import org.curfs.meta.label.TreeTrainer;
import org.curfs.protocol.meta.Label;
import smile.classification.AdaBoost;
import smile.classification.Classifier;
import smile.classification.LogisticRegression;
import smile.classification.NaiveBayes;
import smile.classification.RandomForest;
import smile.data.Tuple;
import smile.math.MathEx;
import smile.model.cart.SplitRule;
import smile.stat.distribution.Distribution;
import smile.stat.distribution.GaussianDistribution;

/** The five learners, all Smile's, on the same samples. */
enum Learner {
    DECISION_TREE("decision tree"),
    RANDOM_FOREST("random forest"),
    ADABOOST("AdaBoost"),
    LOGISTIC_REGRESSION("logistic regression"),
    NAIVE_BAYES("naive Bayes");

    private static final int TREES = 100;
    private static final double MIN_DEVIATION = 0.1;

    private final String title;

    Learner(String title) {
        this.title = title;
    }

    Function<Sample, Label> train(SampleTable table) {
        List<Sample> samples = table.samples();
        MathEx.setSeed(1);
        return switch (this) {
            case DECISION_TREE -> {
                Tree tree = TreeTrainer.train(samples);
                yield sample -> tree.predict(sample.features());
            }
            case RANDOM_FOREST -> {
                long[] seeds = LongStream.rangeClosed(1, TREES).toArray();
                var options = new RandomForest.Options(
                        TREES,
                        0,
                        SplitRule.GINI,
                        TreeTrainer.MAX_DEPTH,
                        samples.size(),
                        TreeTrainer.MIN_LEAF_SAMPLES,
                        1,
                        null,
                        seeds,
                        null);
                yield onRows(table, RandomForest.fit(SampleTable.formula(), table.frame(), options));
            }
            case ADABOOST ->
                onRows(table, AdaBoost.fit(SampleTable.formula(), table.frame(), new AdaBoost.Options(TREES)));
            case LOGISTIC_REGRESSION -> {
                double[][] x = samples.stream().map(Learner::scaled).toArray(double[][]::new);
                int[] y = samples.stream()
                        .mapToInt(sample -> sample.label().ordinal())
                        .toArray();
                LogisticRegression model =
                        LogisticRegression.fit(x, y, new LogisticRegression.Options(0.1, 1e-5, 10_000));
                yield sample -> Label.values()[model.predict(scaled(sample))];
            }
            case NAIVE_BAYES -> naiveBayes(samples);
        };
    }

    private static Function<Sample, Label> onRows(SampleTable table, Classifier<Tuple> model) {
        return sample -> table.label(model.predict(table.row(sample)));
    }

    private static Function<Sample, Label> naiveBayes(List<Sample> samples) {
        Score counts = Score.of(samples, Sample::label);
        List<Label> labels = Arrays.stream(Label.values())
                .filter(label -> counts.samples(label) > 1)
                .toList();
        double total = labels.stream().mapToInt(counts::samples).sum();
        double[] priors = labels.stream()
                .mapToDouble(label -> counts.samples(label) / total)
                .toArray();
        Distribution[][] likelihoods = new Distribution[labels.size()][];
        for (Label label : labels) {
            double[][] x = samples.stream()
                    .filter(sample -> sample.label() == label)
                    .map(Learner::scaled)
                    .toArray(double[][]::new);
            likelihoods[labels.indexOf(label)] = Arrays.stream(MathEx.transpose(x))
                    .map(column -> new GaussianDistribution(
                            MathEx.mean(column), Math.max(MIN_DEVIATION, MathEx.stdev(column))))
                    .toArray(Distribution[]::new);
        }
        NaiveBayes model = new NaiveBayes(priors, likelihoods);
        return sample -> labels.get(model.predict(scaled(sample)));
    }

    /** What learners without splits need: logarithms of the numbers, and a column for each file type. */
    private static double[] scaled(Sample sample) {
        double[] features = sample.features();
        return DoubleStream.concat(
                        Arrays.stream(Feature.values())
                                .filter(feature -> !feature.isNominal())
                                .mapToDouble(feature -> Math.log1p(features[feature.ordinal()])),
                        IntStream.range(0, FileType.values().length)
                                .mapToDouble(type -> features[Feature.TYPE.ordinal()] == type ? 1 : 0))
                .toArray();
    }

    @Override
    public String toString() {
        return title;
    }
}
