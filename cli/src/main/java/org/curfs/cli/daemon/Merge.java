package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Terminal;

/**
 * The request behind {@code curfs merge}, which applies all logged updates to the data and parity chunks now. It
 * replies with the pool's status.
 */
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
