package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.meta.LabelRequest;

/**
 * The request behind {@code curfs classifier show}, which asks for the decision tree with which the pool classifies
 * files.
 */
public record GetModel() implements Request<LabelRequest.ModelSummary> {
    @Override
    public Class<LabelRequest.ModelSummary> replyType() {
        return LabelRequest.ModelSummary.class;
    }

    @Override
    public CompletableFuture<LabelRequest.ModelSummary> serve(Site site, Consumer<Progress> progress) {
        return site.pool().ask(new LabelRequest.GetModel());
    }
}
