package org.curfs.meta.label;

import java.util.List;
import java.util.Optional;

/**
 * The result of training a new decision tree on the earlier samples, and of scoring it and the current tree on the
 * later ones.
 *
 * @param accuracy of the new tree
 */
public record Retraining(Tree tree, int earlierSamples, int laterSamples, double accuracy, double currentAccuracy) {
    /** Empty if the history is too short. It takes a while, so it never runs on the event loop. */
    public static Optional<Retraining> attempt(Tree current, List<Sample> history) {
        TimeSplit split = TimeSplit.of(history);
        if (!split.isUsable()) {
            return Optional.empty();
        }
        Tree tree = TreeTrainer.train(split.earlier());
        return Optional.of(new Retraining(
                tree,
                split.earlier().size(),
                split.later().size(),
                Score.of(split.later(), tree).accuracy(),
                Score.of(split.later(), current).accuracy()));
    }

    public boolean isBetter() {
        return accuracy > currentAccuracy;
    }
}
