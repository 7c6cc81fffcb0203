package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.curfs.cli.daemon.MountedPool;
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
            "       curfs mount [OPTIONS] [--token-file F] curfs://HOST[:PORT],... MOUNTPOINT"
        },
        description = "Serve a pool and mount it. Returns once the mount works.")
final class MountCommand implements Callable<Integer> {
    @Mixin
    MountFlags flags;

    @Option(
            names = "--token-file",
            paramLabel = "F",
            description = "Holds a token, for a curfs:// address that this machine has not joined.")
    @Nullable
    Path tokenFile;

    @Parameters(
            paramLabel = "DISK... MOUNTPOINT",
            hideParamSyntax = true,
            description = "The disks in any order, also as DISK:DISK:...; up to m may be missing or empty.")
    List<String> paths = List.of();

    @Override
    public Integer call() throws IOException {
        if (paths.size() < 2) {
            throw new ParameterException(flags.command.commandLine(), "Give the pool's disks and then a mount point");
        }
        if (paths.size() == 2 && PoolAddress.isOne(paths.getFirst())) {
            MountedPool.refuseAddress(paths.getLast());
            return flags.mount(flags.plan(paths.getFirst(), tokenFile, Path.of(paths.getLast())));
        }
        paths.forEach(MountedPool::refuseAddress);
        List<Path> disks = paths.subList(0, paths.size() - 1).stream()
                .flatMap(this::split)
                .map(Path::of)
                .toList();
        return flags.mount(flags.plan(disks, Path.of(paths.getLast())));
    }

    /** A colon separates disks, unless it is part of a name that exists. */
    private Stream<String> split(String argument) {
        Path parent = Path.of(argument).getParent();
        boolean whole = flags.detached
                || Files.exists(Path.of(argument))
                || (parent != null && parent.toString().contains(":") && Files.exists(parent));
        return whole ? Stream.of(argument) : Stream.of(argument.split(":", -1)).filter(part -> !part.isEmpty());
    }
}
