package org.curfs.cli.command;

import picocli.CommandLine.Option;

/** The option {@code --no-wait}, for the commands whose work goes on in the mount's process. */
final class WaitFlag {
    @Option(names = "--no-wait", description = "Start the work and return; 'curfs status' shows how far it is.")
    boolean noWait;

    boolean waits() {
        return !noWait;
    }
}
