package org.curfs.meta.labelling;

import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.curfs.meta.label.Retraining;
import org.curfs.meta.label.Sample;
import org.curfs.meta.label.Sampler;
import org.curfs.meta.label.TrainedModel;
import org.curfs.meta.label.Tree;
import org.curfs.protocol.loop.Environment;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.LabelRequest.RetrainOutcome;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Trains new decision trees on the pool's own history, off the event loop, and keeps one only if it does better on
 * later data.
 */
final class Retrainer {
    private static final Logger LOG = LoggerFactory.getLogger(Retrainer.class);
    private static final long PERIOD_SECONDS = 600;
    private static final long MIN_NEW_SAMPLES = 200;

    private final Environment env;
    private final LabelStore store;
    private final Sampler sampler;
    private @Nullable CompletableFuture<RetrainOutcome> running;
    private long lastSecond;
    private long lastTaken;

    Retrainer(Environment env, LabelStore store, Sampler sampler, long second) {
        this.env = env;
        this.store = store;
        this.sampler = sampler;
        this.lastSecond = second;
    }

    void advance(long second) {
        if (second - lastSecond >= PERIOD_SECONDS && sampler.taken() - lastTaken >= MIN_NEW_SAMPLES) {
            lastSecond = second;
            Futures.detach(retrain(), "retrain the classifier");
        }
    }

    CompletableFuture<RetrainOutcome> retrain() {
        if (running == null || running.isDone()) {
            lastTaken = sampler.taken();
            Tree current = store.model().tree();
            List<Sample> history = sampler.samples();
            running = CompletableFuture.supplyAsync(() -> Retraining.attempt(current, history), env.background())
                    .whenCompleteAsync((_, _) -> {}, env.loop())
                    .thenCompose(attempt -> attempt.map(this::judge).orElseGet(() -> tooFew(history.size())));
        }
        return running;
    }

    private static CompletableFuture<RetrainOutcome> tooFew(int samples) {
        return CompletableFuture.completedFuture(new RetrainOutcome(
                false,
                "The model stays: the history since the pool was mounted is too short to train on (samples: " + samples
                        + "); try again after some minutes of use."));
    }

    private CompletableFuture<RetrainOutcome> judge(Retraining attempt) {
        String scores = String.format(
                Locale.ROOT,
                "grown on %d samples got %.1f%% of %d later ones right, against %.1f%% for the model in use then.",
                attempt.earlierSamples(),
                100 * attempt.accuracy(),
                attempt.laterSamples(),
                100 * attempt.currentAccuracy());
        if (!attempt.isBetter()) {
            return CompletableFuture.completedFuture(new RetrainOutcome(false, "The model stays: a tree " + scores));
        }
        Instant now =
                Instant.ofEpochSecond(TimeUnit.NANOSECONDS.toSeconds(env.clock().wallNanos()));
        return store.adopt(new TrainedModel(attempt.tree(), "Trained at " + now + ": this tree " + scores))
                .thenApply(_ -> {
                    LOG.info("The classifier has a new model: a tree {}", scores);
                    return new RetrainOutcome(true, "The pool has a new model: a tree " + scores);
                });
    }
}
