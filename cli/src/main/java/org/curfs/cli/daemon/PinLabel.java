package org.curfs.cli.daemon;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Label;
import org.jspecify.annotations.Nullable;

/**
 * The request behind {@code curfs label}, which fixes a file's label (read-only, write-only or read-write), or with
 * null leaves it to the classifier. It replies with the label that then applies.
 */
public record PinLabel(long inode, @Nullable Label label) implements Request<Label> {
    @Override
    public Class<Label> replyType() {
        return Label.class;
    }

    @Override
    public CompletableFuture<Label> serve(Site site, Consumer<Progress> progress) {
        return site.pool().withSession(volume -> volume.pin(new InodeId(inode), label));
    }
}
