package org.curfs.cli.command;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.MountedPool;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.daemon.StatusReport;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "status",
        description = "Show a pool's health, space and disks. Exits 0 if ok, 1 if degraded, 2 if failed.",
        exitCodeOnExecutionException = StatusCommand.EXIT_UNKNOWN)
final class StatusCommand implements Callable<Integer> {
    /** For commands whose lower codes tell the pool's health. */
    static final int EXIT_UNKNOWN = 3;

    @Mixin
    JsonFlag output;

    @Option(
            names = {"-a", "--all"},
            description = "List every disk and every damaged file, however many.")
    boolean all;

    @Mixin
    PoolArgument pool;

    @Override
    public Integer call() throws IOException {
        StatusReport report = report(pool.handle());
        output.print(report, () -> StatusScreen.of(report, all).forEach(Terminal::result));
        return report.exitCode();
    }

    private static StatusReport report(PoolHandle pool) throws IOException {
        try {
            return pool.ask(new GetStatus());
        } catch (MountedPool.NoAnswerException e) {
            return StatusReport.failed(pool.place(), Refusal.sentence(e));
        }
    }

    static void printTrouble(StatusReport report) {
        StatusScreen.trouble(report).forEach(Terminal::result);
    }
}
