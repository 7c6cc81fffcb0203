package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.control.MountIdentity;

/**
 * Asks a mount's process for its {@link MountIdentity}. It is answered without the pool's help, also while that starts
 * or stops.
 */
record Identify() implements Request<MountIdentity> {

    @Override
    public Class<MountIdentity> replyType() {
        return MountIdentity.class;
    }

    @Override
    public CompletableFuture<MountIdentity> serve(Site site, Consumer<Progress> progress) {
        return CompletableFuture.completedFuture(site.requireMount().identity());
    }
}
