package org.curfs.cli.lan;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletionException;
import java.util.concurrent.locks.LockSupport;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.Supervisor;
import org.curfs.protocol.Fault;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.net.Timeouts;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The timeout and retry policy for a pool on a LAN that does not answer, for each kind of process. */
public enum Patience {
    /** A command that a person waits for. It still outlasts a change of leader. */
    COMMAND(new Timeouts(Timeouts.STANDARD.silence(), Timeouts.STANDARD.handshake(), Duration.ofSeconds(12))),
    MOUNT(Timeouts.STANDARD),
    /**
     * Servers may start in any order, so they retry for ever. Each request gives up sooner than a mount's, though: a
     * client that waits for a server which is cut off from the leader must get to ask the lane's next member.
     */
    SERVER(new Timeouts(Timeouts.STANDARD.silence(), Timeouts.STANDARD.handshake(), Duration.ofSeconds(15)));

    private static final Logger LOG = LoggerFactory.getLogger(Patience.class);
    private static final Duration PAUSE = Duration.ofSeconds(1);

    @SuppressWarnings("ImmutableEnumChecker") // a record of durations
    final Timeouts timeouts;

    Patience(Timeouts timeouts) {
        this.timeouts = timeouts;
    }

    /** Blocking work that asks the pool. */
    interface Attempt<T> {
        T run() throws IOException;
    }

    static void tellOfWaiting(String reason) {
        LOG.warn("Still waiting: {}", reason);
        Supervisor.status("Waiting: " + reason);
    }

    <T> T insist(Attempt<T> attempt) throws IOException {
        String lastProblem = "";
        while (true) {
            try {
                return attempt.run();
            } catch (PoolException | CompletionException e) {
                Fault fault = Fault.of(e);
                if (this != SERVER || (fault != Fault.UNAVAILABLE && fault != Fault.BUSY)) {
                    throw e;
                }
                if (!lastProblem.equals(Refusal.reason(e))) {
                    lastProblem = Refusal.reason(e);
                    tellOfWaiting(lastProblem);
                }
                LockSupport.parkNanos(PAUSE.toNanos());
            }
        }
    }
}
