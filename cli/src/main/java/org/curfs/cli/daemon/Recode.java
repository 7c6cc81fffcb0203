package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Terminal;
import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;

/**
 * The request behind {@code curfs code}, which sets the erasure code of a file, or of a directory and all in it. It
 * replies with the pool's status once the data is rewritten in that code.
 */
public record Recode(long inode, int k, int m, long totalBytes) implements Request<StatusReport> {
    @Override
    public Class<StatusReport> replyType() {
        return StatusReport.class;
    }

    @Override
    public CompletableFuture<StatusReport> serve(Site site, Consumer<Progress> progress) {
        LongConsumer told =
                bytes -> progress.accept(new Progress("Recoding", Terminal.size(bytes) + " done", bytes, totalBytes));
        return site.pool()
                .withSession(volume -> volume.recode(new InodeId(inode), new Code(k, m), told))
                .thenCompose(_ -> new GetStatus().serve(site, progress));
    }
}
