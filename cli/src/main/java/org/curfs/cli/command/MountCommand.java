package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.curfs.cli.config.Configuration;
import org.curfs.cli.daemon.MountPlan;
import org.curfs.cli.lan.PoolAddress;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

@Command(
        name = "mount",
        customSynopsis = {
            "curfs mount [-f] [-o OPTS] [--frontend jnr|native] DISK... MOUNTPOINT",
            "       curfs mount [OPTIONS] [--token-file F] curfs://HOST[:PORT],... MOUNTPOINT",
            "       curfs mount [OPTIONS] MOUNTPOINT"
        },
        description = "Serve a pool and mount it. Returns once the mount works.")
final class MountCommand implements Callable<Integer> {
    @Mixin
    MountFlags flags;

    @Mixin
    DriveWait drives;

    @Option(
            names = "--token-file",
            paramLabel = "F",
            description = "Holds a token, for a curfs:// address that this machine has not joined.")
    @Nullable
    Path tokenFile;

    @Parameters(
            paramLabel = "DISK... MOUNTPOINT",
            hideParamSyntax = true,
            description = "The disks in any order, also as DISK:DISK:...; up to m may be missing or empty."
                    + " A mount point alone is looked up in the configuration file.")
    List<String> paths = List.of();

    @Override
    public Integer call() throws IOException {
        MountPlan plan = plan();
        if (!flags.detached) {
            // The command that started a detached process has waited already.
            drives.await(plan.disks());
        }
        return flags.mount(plan);
    }

    MountPlan plan() {
        if (paths.size() < 2) {
            return configuredPlan();
        }
        if (paths.size() == 2 && PoolAddress.isOne(paths.getFirst())) {
            PoolAddress.refuse(paths.getLast());
            return flags.plan(paths.getFirst(), tokenFile, Path.of(paths.getLast()));
        }
        paths.forEach(PoolAddress::refuse);
        List<Path> disks = paths.subList(0, paths.size() - 1).stream()
                .flatMap(argument -> flags.detached ? Stream.of(argument) : split(argument))
                .map(Path::of)
                .toList();
        return flags.plan(disks, Path.of(paths.getLast()));
    }

    private MountPlan configuredPlan() {
        Configuration configuration = Configuration.of(flags.command);
        List<Path> disks = configuration.disks(flags.command);
        Optional<String> address = configuration.address(flags.command);
        if (disks.isEmpty() == address.isEmpty()) {
            String table = "[mount.\""
                    + (paths.isEmpty()
                            ? "MOUNTPOINT"
                            : Path.of(paths.getFirst()).toAbsolutePath().normalize()) + "\"]";
            throw new ParameterException(
                    flags.command.commandLine(),
                    "Give the pool's disks and then a mount point, or set either disks or address under " + table
                            + " in the configuration file");
        }
        Path mountPoint = Path.of(paths.getFirst());
        return address.isPresent() ? flags.plan(address.get(), tokenFile, mountPoint) : flags.plan(disks, mountPoint);
    }

    /** A colon separates disks, unless it is part of a name that exists. */
    static Stream<String> split(String argument) {
        Path parent = Path.of(argument).getParent();
        boolean whole = Files.exists(Path.of(argument))
                || (parent != null && parent.toString().contains(":") && Files.exists(parent));
        return whole ? Stream.of(argument) : Stream.of(argument.split(":", -1)).filter(part -> !part.isEmpty());
    }
}
