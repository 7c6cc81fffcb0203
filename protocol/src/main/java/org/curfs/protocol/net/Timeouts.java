package org.curfs.protocol.net;

import java.time.Duration;

/**
 * The timeouts of network connections and of the search for a leading meta server. A call to a live server has no
 * limit.
 *
 * @param silence a peer from which not even a ping comes for this long is gone
 * @param handshake a connection must have proved to be a machine of the pool by then; an applicant must be done
 * @param failover a meta request fails once it has spent this long without a leader
 */
public record Timeouts(Duration silence, Duration handshake, Duration failover) {
    public static final Timeouts STANDARD =
            new Timeouts(Duration.ofSeconds(4), Duration.ofSeconds(15), Duration.ofSeconds(60));
}
