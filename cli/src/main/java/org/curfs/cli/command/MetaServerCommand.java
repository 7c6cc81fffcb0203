package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.curfs.cli.config.Configuration;
import org.curfs.cli.console.LogSetup;
import org.curfs.cli.lan.Foreground;
import org.curfs.cli.lan.Listening;
import org.curfs.cli.lan.MetaHost;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.meta.repair.Healer;
import org.curfs.protocol.Code;
import org.curfs.protocol.net.Address;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "meta-server",
        description =
                "Serve a pool's metadata to a LAN, in the foreground. The first start makes the pool, or joins one.")
final class MetaServerCommand implements Callable<Integer> {
    private static final int MAX_PORT = 65_535;

    @Spec
    CommandSpec command;

    @Mixin
    DriveWait drives;

    @Mixin
    SmartctlFlag smartctl;

    @Option(
            names = "--dir",
            required = true,
            paramLabel = "DIR",
            description = "Where this server keeps the metadata and its keys.")
    @Nullable
    Path directory;

    @Option(
            names = "--listen",
            required = true,
            paramLabel = "HOST:PORT",
            converter = Converter.ToAddress.class,
            description = "Where the pool's other machines reach this one (default port: 7440).")
    @Nullable
    Address listen;

    @Option(
            names = "--code",
            paramLabel = "K+M",
            converter = Converter.ToCode.class,
            description = "The code of a new pool (default: 4+2).")
    @Nullable
    Code code;

    @Option(
            names = {"--join", "--peers"},
            paramLabel = "POOL",
            converter = Converter.ToPoolAddress.class,
            description =
                    "The pool's meta servers, with commas between. Without a token, the first of them makes the pool.")
    List<PoolAddress> peers = new ArrayList<>();

    @Option(
            names = "--token-file",
            paramLabel = "F",
            description = "Holds the output of 'curfs token --meta'. It is needed for the first start only.")
    @Nullable
    Path tokenFile;

    @Option(
            names = "--raft-port",
            paramLabel = "PORT",
            description = "For the other meta servers (default: the port of --listen plus 1000).")
    @Nullable
    Integer raftPort;

    @Option(
            names = "--membership-timeout",
            paramLabel = "TIME",
            converter = Converter.ToDuration.class,
            description = "How long a disk may be away before it is rebuilt elsewhere (default: 15m).")
    Duration membershipTimeout = Healer.DEFAULT_MEMBERSHIP_TIMEOUT;

    @Mixin
    HealthFlag health;

    @Parameters(
            paramLabel = "DISK",
            description =
                    "Disks to serve too, as chunk-server does. On a pool's first start, all the disks of a one-machine pool move it to the LAN.")
    List<Path> given = List.of();

    @Override
    public Integer call() throws IOException {
        Address address = Objects.requireNonNull(listen);
        if (address.port() == 0
                || (raftPort != null && (raftPort < 1 || raftPort > MAX_PORT || raftPort == address.port()))) {
            throw new ParameterException(
                    command.commandLine(), "A meta server needs two different ports, from 1 to 65535");
        }
        List<Path> disks = given.isEmpty() ? Configuration.of(command).disks(command) : given;
        MetaHost.Plan plan = new MetaHost.Plan(
                Objects.requireNonNull(directory),
                Listening.on(address),
                raftPort,
                code,
                membershipTimeout,
                peers.stream().flatMap(pool -> pool.members().stream()).toList(),
                tokenFile,
                disks,
                health.command());
        drives.await(Stream.concat(Stream.of(plan.directory()), disks.stream()).toList());
        smartctl.apply(disks);
        LogSetup.alsoLogToChosenDirectory("meta-server-" + address.port());
        Foreground.run(process -> MetaHost.start(process, plan));
        return 0;
    }
}
