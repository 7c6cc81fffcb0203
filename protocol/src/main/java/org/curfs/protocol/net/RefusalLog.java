package org.curfs.protocol.net;

import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.SequencedMap;
import org.curfs.protocol.loop.Clock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs a refusal once a minute for each host and reason, with a count of those in between. */
final class RefusalLog {
    private static final Logger LOG = LoggerFactory.getLogger(RefusalLog.class);
    private static final long QUIET_NANOS = Duration.ofMinutes(1).toNanos();
    private static final int MAX_LINES = 256;

    private record Seen(long loggedAtNanos, long since) {}

    private final Clock clock;
    private final SequencedMap<String, Seen> lines = new LinkedHashMap<>();

    RefusalLog(Clock clock) {
        this.clock = clock;
    }

    void warn(String line) {
        long now = clock.monotonicNanos();
        Seen seen = lines.get(line);
        if (seen != null && now - seen.loggedAtNanos() < QUIET_NANOS) {
            lines.put(line, new Seen(seen.loggedAtNanos(), seen.since() + 1));
            return;
        }
        LOG.warn("{}{}", line, seen == null || seen.since() == 0 ? "" : " (" + seen.since() + " more like it)");
        lines.putLast(line, new Seen(now, 0));
        if (lines.size() > MAX_LINES) {
            lines.pollFirstEntry();
        }
    }
}
