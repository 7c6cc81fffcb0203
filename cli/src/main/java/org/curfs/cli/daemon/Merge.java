package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Terminal;

/** Merges all lanes now, and tells how the pool is then. */
public record Merge() implements Request<StatusReport> {
    @Override
    public Class<StatusReport> replyType() {
        return StatusReport.class;
    }

    @Override
    public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
        AtomicInteger most = new AtomicInteger();
        IntConsumer told = lanes -> {
            int total = most.accumulateAndGet(lanes, Math::max);
            progress.accept(new Progress("Merging", Terminal.count(lanes, "lane") + " left", total - lanes, total));
        };
        return site.pool().merge(told).thenCompose(_ -> new GetStatus().serve(site, progress));
    }
}
