package org.curfs.cli.command;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.Heal;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.daemon.WorkReport;
import org.curfs.protocol.meta.Healing;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
        name = "scrub",
        description =
                "Check every checksum and all parity, and repair what is wrong. Exits 0 if the pool is then whole.",
        exitCodeOnExecutionException = StatusCommand.EXIT_UNKNOWN)
final class ScrubCommand implements Callable<Integer> {
    @Mixin
    WaitFlag flag;

    @Mixin
    PoolArgument pool;

    @Override
    public Integer call() throws IOException {
        StatusReport report = pool.ask(new Heal.Scrub(flag.waits()));
        WorkReport work = report.work();
        if (!flag.waits()) {
            Terminal.result("The scrub has started.");
            return 0;
        }
        if (work == null) {
            throw new Refusal(String.valueOf(report.reason()));
        }
        Healing.Scrubbed scrub = work.scrub();
        long unchecked = scrub.skipped() + scrub.left();
        Terminal.result("Checked " + Terminal.count(scrub.total() - unchecked, "stripe")
                + (unchecked == 0 ? "" : " of " + scrub.total()) + " and found "
                + Terminal.count(scrub.faultyChunks(), "faulty chunk") + "; the pool's health is " + report.health()
                + ".");
        StatusCommand.printTrouble(report);
        return Math.max(report.exitCode(), unchecked == 0 ? 0 : 1);
    }
}
