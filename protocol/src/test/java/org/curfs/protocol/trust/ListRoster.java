package org.curfs.protocol.trust;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.curfs.protocol.Done;
import org.curfs.protocol.loop.Futures;

/** A roster in memory. */
public final class ListRoster implements Roster {
    public final List<Machine> admitted = new CopyOnWriteArrayList<>();
    public final List<Machine> revoked = new CopyOnWriteArrayList<>();

    @Override
    public CompletableFuture<Done> admit(Machine machine) {
        admitted.add(machine);
        return Futures.done();
    }

    @Override
    public List<Machine> revoked() {
        return revoked;
    }
}
