package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Terminal;

/** Merges all lanes now, and tells how the pool is then. */
public record Merge() implements Request<StatusReport> {
    @Override
    public Class<StatusReport> replyType() {
        return StatusReport.class;
    }

    @Override
    public CompletableFuture<StatusReport> serve(Site site, Consumer<String> progress) {
        return site.pool()
                .merge(lanes -> progress.accept("Merging: " + Terminal.count(lanes, "lane") + " left."))
                .thenCompose(_ -> new GetStatus().serve(site, progress));
    }
}
