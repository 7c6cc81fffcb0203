package org.curfs.cli.command;

import static org.curfs.cli.console.Terminal.count;
import static org.curfs.cli.console.Terminal.size;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.Explain;
import org.curfs.protocol.chunk.Scheme;
import org.curfs.protocol.meta.Label;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "explain", description = "Show a file's label, why it has it, what that buys, and where its bytes are.")
final class ExplainCommand implements Callable<Integer> {
    /** The JSON for a directory, which has only a pin. */
    record DirectoryReport(boolean directory, String label, boolean pinned) {}

    @Mixin
    JsonFlag output;

    @Parameters(paramLabel = "FILE", description = "A file or directory in a pool.")
    String path;

    @Override
    public Integer call() throws IOException {
        PoolFile file = PoolFile.of(path);
        Explain.Report report = file.pool().ask(new Explain(file.inode()));
        if (file.directory()) {
            DirectoryReport pin = new DirectoryReport(true, report.pinned() ? report.label() : "auto", report.pinned());
            output.print(
                    pin,
                    () -> Terminal.result(
                            LabelCommand.describeDirectory(path, report.pinned() ? report.label() : null)));
        } else {
            output.print(report, () -> print(report));
        }
        return 0;
    }

    private void print(Explain.Report report) {
        row("File", path);
        row("Label", report.label() + (report.pinned() ? ", pinned" : ""));
        row("Why", report.reason());
        row("Scheme", report.scheme() + ". " + benefit(report));
        row("Logged", size(report.loggedBytes()) + " of updates wait in journals");
        row(
                "Reserved",
                size(report.reservedBytes()) + " beside the parity chunks, for "
                        + count(report.labelledBlocks(), "overwritten block"));
        if (report.stripes().isEmpty()) {
            row("Stripes", "none, since the file holds no data");
            return;
        }
        row(
                "Stripes",
                report.stripeCount() + (report.stripeCount() > report.stripes().size() ? "; the first are:" : ""));
        for (Explain.StripeReport stripe : report.stripes()) {
            Terminal.result("  from " + size(stripe.offset()) + ": " + stripe.code() + ", data on disks "
                    + numbers(stripe.dataDisks())
                    + ", parity on " + numbers(stripe.parityDisks())
                    + (stripe.staleDisks().isEmpty() ? "" : ", out of sync on " + numbers(stripe.staleDisks()))
                    + (stripe.packed() ? "; a pack, whose logs it shares with other small files" : ""));
        }
    }

    private static String benefit(Explain.Report report) {
        if (report.scheme() == Scheme.OPL) {
            return "Overwrites go in place, so reads stay contiguous, and each original is read once between merges."
                    + " Parity holders keep the changes in a reserved extent, so a repair needs no merge first.";
        }
        return report.label().equals(Label.READ_ONLY.toString())
                ? "No space is reserved. A stray write is appended to the logs and merged within seconds."
                : "Overwrites are only appended to the logs: nothing is read before a merge, and no space is reserved.";
    }

    private static String numbers(List<Integer> disks) {
        return disks.stream().map(String::valueOf).collect(Collectors.joining(" "));
    }

    private static void row(String name, String value) {
        Terminal.result(String.format(Locale.ROOT, "%-10s%s", name + ":", value));
    }
}
