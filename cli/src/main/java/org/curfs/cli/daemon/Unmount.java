package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;

/**
 * The request behind {@code curfs umount}, which replies with the id of the mount's process once everything is durable.
 *
 * @param mountPoint the mount's own, or that of a bind mount of it
 */
public record Unmount(String mountPoint) implements Request<Long> {
    @Override
    public Class<Long> replyType() {
        return Long.class;
    }

    @Override
    public CompletableFuture<Long> serve(Site site, Consumer<Progress> progress) throws IOException {
        progress.accept(Progress.of("Making everything durable and merging"));
        return site.requireMount()
                .unmount(Path.of(mountPoint))
                .thenApply(_ -> ProcessHandle.current().pid());
    }
}
