package org.curfs.cli.daemon;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.curfs.cli.console.Progress;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.pool.RunningPool;
import org.curfs.cli.rescue.Backup;

/**
 * The request behind {@code curfs meta backup}, which writes a backup of a running pool's metadata. The process that
 * serves the request writes the file, so {@code file} is a real path.
 */
public record BackUp(String file) implements Request<Backup.Report> {
    @Override
    public Class<Backup.Report> replyType() {
        return Backup.Report.class;
    }

    @Override
    public CompletableFuture<Backup.Report> serve(Site site, Consumer<Progress> progress) {
        RunningPool pool = site.pool();
        return CompletableFuture.supplyAsync(
                () -> {
                    try {
                        return Backup.of(pool, Path.of(file), progress);
                    } catch (IOException e) {
                        throw new Refusal("The process that serves " + site.place() + " cannot write " + file + " ("
                                + Refusal.reason(e) + "); give a place where its user can, and that has room.");
                    }
                },
                task -> Thread.ofPlatform().name("backup").daemon().start(task));
    }
}
