package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.meta.LanRequest;
import org.curfs.protocol.trust.Machine;

/**
 * The request behind {@code curfs machine revoke}, which shuts a machine out of a pool on a LAN. It replies with that
 * machine.
 */
public record RevokeMachine(String idOrName) implements Request<Machine> {
    @Override
    public Class<Machine> replyType() {
        return Machine.class;
    }

    @Override
    public CompletableFuture<Machine> serve(Site site, Consumer<Progress> progress) {
        return site.pool().ask(new LanRequest.RevokeMachine(idOrName));
    }
}
