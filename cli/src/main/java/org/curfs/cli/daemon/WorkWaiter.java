package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Terminal;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.jspecify.annotations.Nullable;

/** Waits for the pool's background work, and reports its progress. Giving up the wait does not stop the work. */
final class WorkWaiter {
    private static final Executor SOON = CompletableFuture.delayedExecutor(50, TimeUnit.MILLISECONDS);

    private final Site site;
    private final Consumer<Progress> progress;

    WorkWaiter(Site site, Consumer<Progress> progress) {
        this.site = site;
        this.progress = progress;
    }

    /** Also ends when the pool has nothing more that it can do. */
    CompletableFuture<StatusReport> until(Predicate<Healing> done) {
        return Futures.repeat(() -> site.pool()
                        .ask(new HealingRequest.GetHealing())
                        .thenApplyAsync(
                                healing -> {
                                    tell(WorkReport.of(healing).job());
                                    return !healing.idle() && !done.test(healing);
                                },
                                SOON))
                .thenCompose(_ -> site.pool().lookAtDisks())
                .thenCompose(_ -> new GetStatus().serve(site, progress));
    }

    private void tell(WorkReport.@Nullable Job job) {
        if (job != null) {
            String task =
                    Character.toUpperCase(job.kind().charAt(0)) + job.kind().substring(1);
            String detail = Terminal.count(job.stripes() - job.stripesDone(), "stripe") + " left";
            progress.accept(new Progress(task, detail, job.stripesDone(), job.stripes(), job.secondsLeft()));
        }
    }
}
