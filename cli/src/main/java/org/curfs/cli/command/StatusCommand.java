package org.curfs.cli.command;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.control.Json;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.MountedPool;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.daemon.StatusReport;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "status",
        description = "Show a pool's health, space and disks. Exits 0 if ok, 1 if degraded, 2 if failed.",
        exitCodeOnExecutionException = StatusCommand.EXIT_UNKNOWN)
final class StatusCommand implements Callable<Integer> {
    /** For commands whose lower codes tell the pool's health. */
    static final int EXIT_UNKNOWN = 3;

    @Option(names = "--json", description = "Print one JSON object.")
    boolean json;

    @Option(
            names = {"-a", "--all"},
            description = "List every disk and every damaged file, however many.")
    boolean all;

    @Parameters(paramLabel = "POOL", description = "A mount point, or a curfs:// address.")
    String pool;

    @Override
    public Integer call() throws IOException {
        PoolHandle mounted = PoolHandle.of(pool);
        StatusReport report;
        try {
            report = mounted.ask(new GetStatus());
        } catch (MountedPool.NoAnswerException e) {
            report = StatusReport.failed(mounted.place(), Refusal.sentence(e));
        }
        if (json) {
            Terminal.result(Json.write(report));
        } else {
            StatusScreen.of(report, all).forEach(Terminal::result);
        }
        return report.exitCode();
    }

    static void printTrouble(StatusReport report) {
        StatusScreen.trouble(report).forEach(Terminal::result);
    }
}
