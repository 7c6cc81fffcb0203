package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.meta.LabelRequest;

/** Asks for the tree that the pool uses. */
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
