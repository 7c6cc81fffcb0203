package org.curfs.cli.daemon;

import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.control.Json;
import org.curfs.common.Fatal;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Polls the pool's health, and runs the user's {@code --on-health-change} command when it changes. It has a thread of
 * its own, and nothing waits for it.
 */
public final class HealthWatch implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(HealthWatch.class);
    private static final Duration LOOK_EVERY = Duration.ofSeconds(2);
    private static final Duration TIME_LIMIT = Duration.ofMinutes(1);

    private final Site site;
    private final HealthCommand command;
    private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor(
            Thread.ofPlatform().name("health-watch").daemon().factory());
    private final HealthDebouncer debouncer = new HealthDebouncer();

    private HealthWatch(Site site, String command) {
        this.site = site;
        this.command = new HealthCommand(command, TIME_LIMIT);
    }

    /** @param grace how long the pool's parts may take to start before they are missed */
    public static HealthWatch start(Site site, String command, Duration grace) {
        HealthWatch watch = new HealthWatch(site, command);
        var _ = watch.thread.scheduleWithFixedDelay(
                Fatal.ifItThrows(watch::look), grace.toMillis(), LOOK_EVERY.toMillis(), TimeUnit.MILLISECONDS);
        return watch;
    }

    /** A command that is running goes on, within its time limit. */
    @Override
    public void close() {
        thread.shutdown();
    }

    private void look() {
        try {
            StatusReport report = GetStatus.glance(site, GetStatus.PATIENCE).join();
            if (debouncer.isDue(HealthSummary.of(report))) {
                tell(
                        report.pool() == null
                                ? report
                                : new GetStatus().serve(site, _ -> {}).join());
            }
        } catch (IOException | RuntimeException e) {
            if (!thread.isShutdown()) {
                LOG.warn("Could not tell of the pool's health: {}", Refusal.reason(e));
            }
        }
    }

    private void tell(StatusReport report) throws IOException {
        HealthSummary now = HealthSummary.of(report);
        HealthSummary before = debouncer.markTold(now);
        Optional<String> event = now.eventSince(before);
        if (event.isEmpty() || thread.isShutdown()) {
            return;
        }
        Map<String, String> variables = now.variables(event.get(), before, report);
        LOG.info("Running the health command: {}", variables.get(HealthSummary.SUMMARY));
        command.run(variables, Json.write(report) + "\n")
                .ifPresent(failure -> LOG.error("The health command {}", failure));
    }
}
