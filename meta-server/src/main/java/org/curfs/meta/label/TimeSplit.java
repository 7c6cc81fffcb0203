package org.curfs.meta.label;

import java.util.List;

/** Samples split by time into a training set (the earlier 70% or so) and a test set (the rest). */
public record TimeSplit(List<Sample> earlier, List<Sample> later) {
    /** A sample whose window spans the cut is in neither part, so training sees nothing that happened after it. */
    public static TimeSplit of(List<Sample> samples) {
        long[] starts = samples.stream().mapToLong(Sample::startSecond).sorted().toArray();
        long cut = starts.length == 0 ? 0 : starts[(int) (starts.length * 0.7)];
        return new TimeSplit(
                samples.stream().filter(sample -> sample.endSecond() <= cut).toList(),
                samples.stream().filter(sample -> sample.startSecond() >= cut).toList());
    }

    /** Whether there is enough to grow a branch and to score it. */
    public boolean isUsable() {
        return earlier.size() >= 2 * TreeTrainer.MIN_LEAF_SAMPLES && later.size() >= TreeTrainer.MIN_LEAF_SAMPLES;
    }
}
