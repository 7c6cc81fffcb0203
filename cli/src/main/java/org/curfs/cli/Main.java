package org.curfs.cli;

import org.curfs.cli.command.Commands;

/** The curfs command. */
public final class Main {
    private Main() {}

    public static void main(String[] arguments) {
        System.exit(Commands.run(arguments));
    }
}
