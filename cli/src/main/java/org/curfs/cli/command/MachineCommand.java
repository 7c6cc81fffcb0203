package org.curfs.cli.command;

import java.io.IOException;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.ListMachines;
import org.curfs.cli.daemon.RevokeMachine;
import org.curfs.protocol.trust.Machine;
import org.curfs.protocol.trust.Role;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "machine",
        description = "List or revoke the machines of a pool on a LAN.",
        synopsisSubcommandLabel = "COMMAND",
        subcommands = {MachineCommand.ListAll.class, MachineCommand.Revoke.class})
final class MachineCommand {
    @Command(name = "list", description = "List every machine that has joined.")
    static final class ListAll implements Callable<Integer> {
        @Mixin
        JsonFlag output;

        @Mixin
        PoolArgument pool;

        @Override
        public Integer call() throws IOException {
            ListMachines.Report report = pool.ask(new ListMachines());
            output.print(report, () -> {
                row("ID", "ROLE", "NAME");
                report.machines()
                        .forEach(each -> row(each.id(), each.revoked() ? "revoked" : each.role(), each.name()));
            });
            return 0;
        }

        private static void row(String id, String role, String name) {
            Terminal.result(String.format(Locale.ROOT, "%-32s  %-7s  %s", id, role, name));
        }
    }

    @Command(name = "revoke", description = "Shut a machine out for good, and void the token that it joined with.")
    static final class Revoke implements Callable<Integer> {
        @Mixin
        PoolArgument pool;

        @Parameters(index = "1", paramLabel = "MACHINE", description = "Its name, or at least 8 digits of its id.")
        String machine;

        @Override
        public Integer call() throws IOException {
            Machine revoked = pool.ask(new RevokeMachine(machine));
            Terminal.result("Revoked " + revoked + ".");
            if (revoked.role() == Role.META) {
                Terminal.warn(
                        "It was a meta server, and still has the key of the pool's authority; destroy its keys/authority.pem once 'curfs status' shows that the pool is well without it.");
            }
            return 0;
        }
    }
}
