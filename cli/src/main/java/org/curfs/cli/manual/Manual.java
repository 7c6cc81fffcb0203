package org.curfs.cli.manual;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import org.curfs.cli.command.Commands;
import picocli.AutoComplete;
import picocli.CommandLine;

/**
 * Writes the manual pages and the shell completion. The build runs it, with a package's {@code share} directory as its
 * argument.
 */
final class Manual {
    private Manual() {}

    public static void main(String[] arguments) throws IOException {
        Path share = Path.of(arguments[0]);
        CommandLine top = Commands.all();
        writePages(top, share.resolve("man"));
        Path completions = Files.createDirectories(share.resolve("bash-completion/completions"));
        // It is sourced, never run.
        Files.writeString(
                completions.resolve("curfs"), AutoComplete.bash("curfs", top).replaceFirst("^#!.*\n", ""));
    }

    private static void writePages(CommandLine command, Path man) throws IOException {
        ManPage page = new ManPage(command);
        Path directory = Files.createDirectories(man.resolve("man" + page.section()));
        Files.writeString(directory.resolve(page.name() + "." + page.section()), page.text());
        for (CommandLine subcommand :
                new LinkedHashSet<>(command.getSubcommands().values())) {
            writePages(subcommand, man);
        }
    }
}
