package org.curfs.cli.command;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.meta.health.BadReportException;
import org.curfs.meta.health.SmartReport;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "assess",
        description = "Judge a drive by its SMART report: healthy, watch, failing or unknown.",
        footer = "%nExample: sudo smartctl --json --all /dev/sda | curfs disk assess -")
final class AssessCommand implements Callable<Integer> {
    private static final String HOW = "make one with 'smartctl --json --all DEVICE'.";

    /** The JSON. Scripts rely on these names, so fields are only ever added. */
    record Report(String verdict, @Nullable String model, List<String> reasons) {}

    @Mixin
    JsonFlag output;

    @Parameters(
            paramLabel = "SMARTCTL_JSON",
            description = "The output of smartctl --json --all, or - for standard input.")
    Path file;

    @Override
    public Integer call() throws IOException {
        SmartReport smart = read();
        Report report = new Report(
                smart.assessment().verdict().word(),
                smart.model().isEmpty() ? null : smart.model(),
                smart.assessment().reasons());
        output.print(report, () -> {
            Terminal.result((report.model() == null ? "" : report.model() + ": ") + report.verdict());
            report.reasons().forEach(reason -> Terminal.result("  " + reason));
        });
        return 0;
    }

    private SmartReport read() {
        boolean piped = file.toString().equals("-");
        String name = piped ? "Standard input" : file.toString();
        try (InputStream in = piped ? System.in : Files.newInputStream(file)) {
            return SmartReport.parse(in.readNBytes(SmartReport.MAX_BYTES + 1));
        } catch (BadReportException e) {
            throw new Refusal(name + " is not a SMART report, as " + e.getMessage() + "; " + HOW);
        } catch (NoSuchFileException _) {
            throw new Refusal("There is no report at " + name + "; " + HOW);
        } catch (AccessDeniedException _) {
            throw new Refusal(name + " may not be read; give a report that you can read, or " + HOW);
        } catch (IOException e) {
            throw new Refusal(name + " cannot be read as a report (" + Refusal.reason(e) + "); " + HOW);
        }
    }
}
