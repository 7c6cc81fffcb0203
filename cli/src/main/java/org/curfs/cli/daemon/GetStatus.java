package org.curfs.cli.daemon;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.pool.RunningPool;
import org.curfs.protocol.Fault;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.PoolStatus;

/** The request behind {@code curfs status}, which asks for the pool's health, space and disks. */
public record GetStatus() implements Request<StatusReport> {
    static final Duration PATIENCE = Duration.ofSeconds(30);

    @Override
    public Class<StatusReport> replyType() {
        return StatusReport.class;
    }

    @Override
    public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
        return report(site, site.pool().ask(new HealingRequest.FindAffectedFiles()), PATIENCE);
    }

    /**
     * A cheaper status, for callers that ask every few seconds. It does not search the directory tree for affected
     * files.
     */
    static CompletableFuture<StatusReport> glance(Site site, Duration patience) {
        return report(
                site, CompletableFuture.completedFuture(new HealingRequest.AffectedFiles(List.of(), false)), patience);
    }

    private static CompletableFuture<StatusReport> report(
            Site site, CompletableFuture<HealingRequest.AffectedFiles> search, Duration patience) {
        StatusReport hung = StatusReport.failed(
                site.place(),
                "The pool does not answer; see "
                        + site.mount().map(mount -> mount.logFile().toString()).orElse("the meta servers' logs")
                        + " for why.");
        RunningPool pool = site.pool();
        return search.thenCompose(affected -> {
                    CompletableFuture<PoolStatus> status = pool.status();
                    CompletableFuture<Healing> healing = pool.ask(new HealingRequest.GetHealing());
                    CompletableFuture<Optional<LanStatus>> lan = pool.lanStatus();
                    return Futures.all(List.of(status, healing, lan))
                            .thenApply(_ -> StatusReport.of(
                                    status.join(),
                                    healing.join(),
                                    affected,
                                    lan.join().orElse(null),
                                    site));
                })
                .exceptionallyCompose(failure -> Fault.of(failure) == Fault.UNAVAILABLE
                        ? CompletableFuture.completedFuture(
                                StatusReport.failed(site.place(), Refusal.sentence(failure)))
                        : CompletableFuture.failedFuture(failure))
                .completeOnTimeout(hung, patience.toMillis(), TimeUnit.MILLISECONDS);
    }
}
