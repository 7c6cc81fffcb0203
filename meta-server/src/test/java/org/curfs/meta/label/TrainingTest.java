package org.curfs.meta.label;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.protocol.meta.Label;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TrainingTest {
    /** One owner writes, and of the others' files the large ones are only read. */
    private static List<Sample> history(int count) {
        var random = new SplittableRandom(3);
        return IntStream.range(0, count)
                .mapToObj(second -> {
                    double[] features = new double[Feature.values().length];
                    int owner = 1000 + 7 * random.nextInt(3);
                    int size = 100 * random.nextInt(1, 5);
                    features[Feature.OWNER.ordinal()] = owner;
                    features[Feature.SIZE.ordinal()] = size;
                    features[Feature.AGE.ordinal()] = random.nextDouble();
                    Label label = owner == 1007 ? Label.WRITE_ONLY : size > 200 ? Label.READ_ONLY : Label.READ_WRITE;
                    return new Sample(second, second + 10, features, label, label);
                })
                .toList();
    }

    @Test
    void theTreeFindsTheRuleAndSaysItInWords() {
        assertThat(TreeTrainer.train(history(600)).lines())
                .containsExactly(
                        "owner is uid 1007: write-only",
                        "owner is not uid 1007",
                        "  size is at most 250 bytes: read-write",
                        "  size is over 250 bytes: read-only");
    }

    @Test
    void aNewTreeIsKeptOnlyIfItDoesBetterOnLaterSamples() {
        Retraining first = Retraining.attempt(Tree.starting(), history(600)).orElseThrow();
        assertThat(first.accuracy()).isEqualTo(1);
        assertThat(first.isBetter()).isTrue();
        assertThat(Retraining.attempt(first.tree(), history(600)).orElseThrow().isBetter())
                .isFalse();
        assertThat(Retraining.attempt(Tree.starting(), history(20))).isEmpty();
    }

    @Test
    void noTrainingWindowReachesIntoTheScoredTime() {
        TimeSplit split = TimeSplit.of(history(100));
        assertThat(split.earlier().getLast().endSecond()).isEqualTo(70);
        assertThat(split.later().getFirst().startSecond()).isEqualTo(70);
    }

    @Test
    void precisionAndRecallAreCountedPerLabel() {
        List<Sample> samples = Stream.of(Label.READ_ONLY, Label.READ_ONLY, Label.READ_ONLY, Label.WRITE_ONLY)
                .map(label -> new Sample(0, 1, new double[0], label, label))
                .toList();
        Score score = Score.of(samples, new Tree.Leaf(Score.commonest(samples)));
        assertThat(score.accuracy()).isEqualTo(0.75);
        assertThat(score.precision(Label.READ_ONLY)).hasValue(0.75);
        assertThat(score.recall(Label.READ_ONLY)).hasValue(1);
        assertThat(score.precision(Label.WRITE_ONLY)).isEmpty();
        assertThat(score.recall(Label.WRITE_ONLY)).hasValue(0);
        assertThat(score.recall(Label.READ_WRITE)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "a.DB,DATABASE",
        "a.db-wal,LOG",
        "libc.so.6.1,PROGRAM",
        "syslog.log.2,LOG",
        "a.7z,ARCHIVE",
        "db,OTHER",
        ".1,OTHER"
    })
    void aNameSuggestsAType(String name, FileType type) {
        assertThat(FileType.of(name)).isEqualTo(type);
    }
}
