package org.curfs.cli.command;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.Merge;
import org.curfs.cli.daemon.StatusReport;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "merge",
        description = "Fold all logged updates into their chunks now, and wait. Exits 0 if the pool is then whole.",
        exitCodeOnExecutionException = StatusCommand.EXIT_UNKNOWN)
final class MergeCommand implements Callable<Integer> {
    @Mixin
    PoolArgument pool;

    @Override
    public Integer call() throws IOException {
        StatusReport report = pool.ask(new Merge());
        Terminal.result("Merged; the pool's health is " + report.health() + ".");
        return report.exitCode();
    }
}
