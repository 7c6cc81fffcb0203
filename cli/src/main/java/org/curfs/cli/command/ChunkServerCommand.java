package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.curfs.cli.config.Configuration;
import org.curfs.cli.console.LogSetup;
import org.curfs.cli.lan.ChunkHost;
import org.curfs.cli.lan.Foreground;
import org.curfs.cli.lan.Invitation;
import org.curfs.cli.lan.Listening;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.protocol.net.Address;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "chunk-server", description = "Serve disks to a pool on a LAN, in the foreground.")
final class ChunkServerCommand implements Callable<Integer> {
    @Spec
    CommandSpec command;

    @Mixin
    DriveWait drives;

    @Mixin
    SmartctlFlag smartctl;

    @Option(
            names = "--join",
            required = true,
            paramLabel = "POOL",
            converter = Converter.ToPoolAddress.class,
            description = "curfs://HOST[:PORT][,HOST...]")
    @Nullable
    PoolAddress pool;

    @Option(
            names = "--token-file",
            paramLabel = "F",
            description = "Holds the output of 'curfs token'. Once the machine has joined, the token may expire.")
    @Nullable
    Path tokenFile;

    @Option(
            names = "--listen",
            required = true,
            paramLabel = "HOST:PORT",
            converter = Converter.ToAddress.class,
            description = "Where the pool's other machines reach this one.")
    @Nullable
    Address listen;

    @Parameters(
            paramLabel = "DISK",
            description = "A disk of the pool, or an empty directory, which is formatted and joins.")
    List<Path> given = List.of();

    @Override
    public Integer call() throws IOException {
        List<Path> disks = given.isEmpty() ? Configuration.of(command).disks(command) : given;
        if (disks.isEmpty()) {
            throw new ParameterException(
                    command.commandLine(),
                    "Give at least one DISK, here or as disks under [chunk-server] in the configuration file");
        }
        drives.await(disks);
        smartctl.apply(disks);
        Invitation invitation = new Invitation(Objects.requireNonNull(pool), tokenFile);
        Listening listening = Listening.on(Objects.requireNonNull(listen));
        LogSetup.alsoLogToChosenDirectory("chunk-server-" + listening.bound().port());
        Foreground.run(process -> ChunkHost.start(process, invitation, listening, disks));
        return 0;
    }
}
