package org.curfs.cli.command;

import java.nio.file.Path;
import java.util.LinkedHashSet;
import org.curfs.cli.daemon.PoolHandle;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Gives {@code --token-file} to every command that takes a POOL. */
final class TokenOption {
    private static final String NAME = "--token-file";

    private TokenOption() {}

    static void addTo(CommandLine line) {
        CommandSpec command = line.getCommandSpec();
        if (command.positionalParameters().stream()
                .anyMatch(each -> each.paramLabel().equals("POOL"))) {
            command.addOption(OptionSpec.builder(NAME)
                    .type(Path.class)
                    .paramLabel("F")
                    .description("Holds a token, for a curfs:// address that this machine has not joined.")
                    .build());
        }
        new LinkedHashSet<>(line.getSubcommands().values()).forEach(TokenOption::addTo);
    }

    static int execute(CommandLine.ParseResult parsed) {
        CommandLine.ParseResult last = parsed;
        while (last.hasSubcommand()) {
            last = last.subcommand();
        }
        CommandLine.RunLast strategy = new CommandLine.RunLast();
        OptionSpec option = last.commandSpec().findOption(NAME);
        return option != null && option.getValue() instanceof Path file
                ? ScopedValue.where(PoolHandle.TOKEN_FILE, file).call(() -> strategy.execute(parsed))
                : strategy.execute(parsed);
    }
}
