package org.curfs.protocol.trust;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;

/**
 * The list of the machines that have joined the pool or been revoked, which the meta servers keep and replicate. It is
 * used on the event loop.
 */
public interface Roster {
    /** Durably records that a machine has joined. It may be told twice. */
    CompletableFuture<Done> admit(Machine machine);

    List<Machine> revoked();
}
