package org.curfs.protocol.trust;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Done;

/** The meta server's replicated record of the pool's machines. It is used on the event loop. */
public interface Roster {
    /** Durably records that a machine has joined. It may be told twice. */
    CompletableFuture<Done> admit(Machine machine);

    List<Machine> revoked();
}
