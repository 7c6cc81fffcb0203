package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;

/** Waits for the pool's work on itself, and tells its progress. Giving up the wait does not stop the work. */
final class Follow {
    private static final Executor SOON = CompletableFuture.delayedExecutor(50, TimeUnit.MILLISECONDS);

    private final Site site;
    private final Consumer<String> progress;
    private String told = "";

    Follow(Site site, Consumer<String> progress) {
        this.site = site;
        this.progress = progress;
    }

    /** Also ends when the pool has nothing more that it can do. */
    CompletableFuture<StatusReport> until(Predicate<Healing> done) {
        return Futures.repeat(() -> site.pool()
                        .ask(new HealingRequest.GetHealing())
                        .thenApplyAsync(
                                healing -> {
                                    tell(WorkReport.of(healing).doing());
                                    return !healing.idle() && !done.test(healing);
                                },
                                SOON))
                .thenCompose(_ -> site.pool().lookAtDisks())
                .thenCompose(_ -> new GetStatus().serve(site, progress));
    }

    private void tell(String doing) {
        if (!doing.isEmpty() && !doing.equals(told)) {
            told = doing;

            progress.accept(Character.toUpperCase(doing.charAt(0)) + doing.substring(1) + ".");
        }
    }
}
