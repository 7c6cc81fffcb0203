package org.curfs.cli.command;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.Heal;
import org.curfs.cli.daemon.StatusReport;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "repair",
        description = "Rebuild what is lost now, without waiting for absent disks. Exits 0 if the pool is then whole.",
        exitCodeOnExecutionException = StatusCommand.EXIT_UNKNOWN)
final class RepairCommand implements Callable<Integer> {
    @Mixin
    WaitFlag flag;

    @Mixin
    PoolArgument pool;

    @Override
    public Integer call() throws IOException {
        StatusReport report = pool.ask(new Heal.Repair(flag.waits()));
        if (!flag.waits()) {
            Terminal.result("The repair has started.");
            return 0;
        }
        Terminal.result("Repaired what could be; the pool's health is " + report.health() + ".");
        StatusCommand.printTrouble(report);
        return report.exitCode();
    }
}
