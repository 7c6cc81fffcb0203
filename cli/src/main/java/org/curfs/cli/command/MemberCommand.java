package org.curfs.cli.command;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.RemoveMember;
import org.curfs.protocol.net.Address;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "member",
        description = "Remove a meta server from a pool. 'curfs meta-server --join' adds one.",
        synopsisSubcommandLabel = "COMMAND",
        subcommands = MemberCommand.Remove.class)
final class MemberCommand {
    @Command(name = "remove", description = "Take a meta server out of the pool, whether or not it runs.")
    static final class Remove implements Callable<Integer> {
        @Mixin
        PoolArgument pool;

        @Parameters(
                index = "1",
                paramLabel = "HOST:PORT",
                converter = Converter.ToAddress.class,
                description = "The server, as 'curfs status' shows it.")
        Address address;

        @Override
        public Integer call() throws IOException {
            String machine = pool.ask(new RemoveMember(address));
            Terminal.result("Removed the meta server at " + address + "; its machine has the id " + machine + ".");
            return 0;
        }
    }
}
