package org.curfs.cli;

import org.curfs.cli.command.Commands;

/**
 * The entry point of the {@code curfs} command, which runs the subcommand that the arguments name and exits with its
 * code.
 */
public final class Main {
    private Main() {}

    public static void main(String[] arguments) {
        System.exit(Commands.run(arguments));
    }
}
