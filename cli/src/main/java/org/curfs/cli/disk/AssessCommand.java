package org.curfs.cli.disk;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.curfs.meta.health.BadReportException;
import org.curfs.meta.health.SmartReport;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "assess",
        description = "Judges a drive by its SMART report: healthy, watch, failing or unknown.",
        footer = "%nExample: sudo smartctl --json --all /dev/sda | curfs disk assess -")
public final class AssessCommand implements Runnable {
    private static final String HOW = "make one with: smartctl --json --all DEVICE";

    @Spec
    private CommandSpec spec;

    @Option(names = "--json", description = "Prints JSON.")
    private boolean json;

    @Parameters(
            paramLabel = "SMARTCTL_JSON",
            description = "The output of smartctl --json --all, or - for standard input.")
    private Path file;

    @Override
    public void run() {
        SmartReport report = read();
        String verdict = report.assessment().verdict().word();
        PrintWriter out = spec.commandLine().getOut();
        if (json) {
            ObjectNode result = JsonNodeFactory.instance.objectNode().put("verdict", verdict);
            result.put("model", report.model().isEmpty() ? null : report.model());
            report.assessment().reasons().forEach(result.putArray("reasons")::add);
            out.println(result.toPrettyString());
        } else {
            out.println(report.model().isEmpty() ? verdict : report.model() + ": " + verdict);
            report.assessment().reasons().forEach(reason -> out.println("  " + reason));
        }
        out.flush();
    }

    private SmartReport read() {
        boolean piped = file.toString().equals("-");
        String name = piped ? "Standard input" : file.toString();
        try (InputStream in = piped ? System.in : Files.newInputStream(file)) {
            return SmartReport.parse(in.readNBytes(SmartReport.MAX_BYTES + 1));
        } catch (BadReportException e) {
            throw refusal(name + " is not a SMART report, as " + e.getMessage() + "; " + HOW, e);
        } catch (NoSuchFileException e) {
            throw refusal("There is no report at " + name + "; " + HOW, e);
        } catch (AccessDeniedException e) {
            throw refusal(name + " may not be read; give a report that you can read, or " + HOW, e);
        } catch (IOException e) {
            throw refusal(name + " cannot be read as a report (" + e.getMessage() + "); " + HOW, e);
        }
    }

    private ParameterException refusal(String sentence, Exception cause) {
        return new ParameterException(spec.commandLine(), sentence, cause);
    }
}
