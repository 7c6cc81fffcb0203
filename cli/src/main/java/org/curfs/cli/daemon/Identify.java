package org.curfs.cli.daemon;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;

/** Asks who is there. It is answered without the pool's help, also while that starts or stops. */
record Identify() implements Request<Identify.Identity> {
    /**
     * A mount's process.
     *
     * @param source its name in the mount table
     * @param disks those that it has locked
     */
    record Identity(long pid, String source, List<String> disks, boolean stopping) {}

    @Override
    public Class<Identity> replyType() {
        return Identity.class;
    }

    @Override
    public CompletableFuture<Identity> serve(Site site, Consumer<Progress> progress) {
        return CompletableFuture.completedFuture(site.requireMount().identity());
    }
}
