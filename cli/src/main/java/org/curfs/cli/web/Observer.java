package org.curfs.cli.web;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.Observe;
import org.curfs.cli.daemon.Observe.Observation;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.daemon.StatusReport;
import org.jspecify.annotations.Nullable;

/**
 * Polls a pool at a steady rate for {@code curfs web}, and keeps the latest answer and a history. So the load on the
 * pool does not depend on the number of browsers and scrapers.
 */
public final class Observer {
    private static final Duration PERIOD = Duration.ofSeconds(2);
    private static final Duration SEARCH_PERIOD = Duration.ofMinutes(1);

    /** The pool's latest answer, and its damaged files as of the last search for them. */
    record Latest(long millis, Observation observation, List<String> damagedFiles, boolean damagedFilesComplete) {}

    private final PoolHandle pool;
    private final InstantSource clock;
    private final Map<String, Timeline> timelines = Map.of(
            "5m", new Timeline(Duration.ofMinutes(5)),
            "1h", new Timeline(Duration.ofHours(1)),
            "24h", new Timeline(Duration.ofDays(1)));
    private volatile Latest latest;
    private @Nullable Instant searchedAt;
    private String lastProblem = "";

    public Observer(PoolHandle pool, InstantSource clock) {
        this.pool = pool;
        this.clock = clock;
        latest = new Latest(
                clock.millis(),
                Observation.unreachable(pool.place(), "The pool has not answered yet."),
                List.of(),
                true);
    }

    /** Never returns. */
    public void keepLooking() {
        while (true) {
            LockSupport.parkNanos(PERIOD.toNanos());
            look();
        }
    }

    /** Blocks, for a limited time. */
    public void look() {
        Latest before = latest;
        Observation now = observe();
        long millis = clock.millis();
        StatusReport status = now.status();
        if (status.pool() != null && before.observation().status().pool() != null && millis > before.millis()) {
            ObservationInterval span = ObservationInterval.between(before.observation(), before.millis(), now, millis);
            timelines.values().forEach(timeline -> timeline.add(span));
        }
        if (status.pool() == null || !status.hasUnreadableData()) {
            searchedAt = null;
            latest = new Latest(millis, now, List.of(), true);
        } else {
            latest =
                    new Latest(millis, now, before.damagedFiles(), searchedAt != null && before.damagedFilesComplete());
            searchIfDue();
        }
        tellOfProblem(Objects.requireNonNullElse(status.reason(), ""));
    }

    Latest latest() {
        return latest;
    }

    long nowMillis() {
        return clock.millis();
    }

    Optional<List<ObservationInterval.Point>> points(String range) {
        return Optional.ofNullable(timelines.get(range)).map(Timeline::points);
    }

    private Observation observe() {
        try {
            return pool.ask(new Observe());
        } catch (IOException | RuntimeException e) {
            return Observation.unreachable(pool.place(), Refusal.sentence(e));
        }
    }

    /** A search walks all of the pool's names. */
    private void searchIfDue() {
        if (searchedAt != null
                && Duration.between(searchedAt, clock.instant()).abs().compareTo(SEARCH_PERIOD) < 0) {
            return;
        }
        searchedAt = clock.instant();
        try {
            StatusReport report = pool.ask(new GetStatus());
            Latest known = latest;
            latest = new Latest(
                    known.millis(), known.observation(), report.affectedFiles(), report.affectedFilesComplete());
        } catch (IOException | RuntimeException _) {
            // The next poll reports what is wrong.
        }
    }

    private void tellOfProblem(String problem) {
        if (!problem.equals(lastProblem)) {
            lastProblem = problem;
            Terminal.note(problem.isEmpty() ? "The pool answers again." : problem);
        }
    }
}
