package org.curfs.cli.command;

import java.io.IOException;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.PinLabel;
import org.curfs.protocol.meta.Label;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "label",
        description = "Pin a file's label. On a directory, what is made in it from now on inherits the pin.")
final class LabelCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(index = "0", paramLabel = "PATH", description = "A file or directory in a pool.")
    String path;

    @Parameters(
            index = "1",
            paramLabel = "LABEL",
            description = "read-write, write-only, read-only, or auto to let the classifier decide.")
    String word;

    @Override
    public Integer call() throws IOException {
        Label pin = parse();
        PoolFile file = PoolFile.of(path);
        Label label = file.pool().ask(new PinLabel(file.inode(), pin));
        if (file.directory()) {
            Terminal.result(describeDirectory(path, pin == null ? null : pin.toString()));
        } else {
            Terminal.result(
                    path + (pin == null ? " is labelled by the classifier, now as " : " is pinned as ") + label + ".");
        }
        return 0;
    }

    static String describeDirectory(String path, @Nullable String pin) {
        return "New files in " + path
                + (pin == null ? " are labelled by the classifier." : " are pinned as " + pin + ".");
    }

    private @Nullable Label parse() {
        String plain = word.strip().toLowerCase(Locale.ROOT).replaceAll("[ _]", "-");
        if (plain.equals("auto")) {
            return null;
        }
        return Stream.of(Label.values())
                .filter(label -> label.toString().equals(plain))
                .findFirst()
                .orElseThrow(() -> new ParameterException(
                        spec.commandLine(),
                        "The label '" + word + "' is not read-write, write-only, read-only or auto"));
    }
}
