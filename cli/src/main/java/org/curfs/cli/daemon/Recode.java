package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.curfs.cli.console.Terminal;
import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;

/** Sets the code of a file, or of a directory and all in it, and tells how the pool is once they are recoded. */
public record Recode(long inode, int k, int m) implements Request<StatusReport> {
    @Override
    public Class<StatusReport> replyType() {
        return StatusReport.class;
    }

    @Override
    public CompletableFuture<StatusReport> serve(Site site, Consumer<String> progress) {
        IntConsumer told = files -> progress.accept("Recoding: " + Terminal.count(files, "file") + " done.");
        return site.pool()
                .withSession(volume -> volume.recode(new InodeId(inode), new Code(k, m), told))
                .thenCompose(_ -> new GetStatus().serve(site, progress));
    }
}
