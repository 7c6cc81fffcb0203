package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.meta.LabelRequest;

/** The request behind {@code curfs classifier train}, which retrains the file classifier on the pool's history now. */
public record Retrain() implements Request<LabelRequest.RetrainOutcome> {
    @Override
    public Class<LabelRequest.RetrainOutcome> replyType() {
        return LabelRequest.RetrainOutcome.class;
    }

    @Override
    public CompletableFuture<LabelRequest.RetrainOutcome> serve(Site site, Consumer<Progress> progress) {
        return site.pool().ask(new LabelRequest.Retrain());
    }
}
