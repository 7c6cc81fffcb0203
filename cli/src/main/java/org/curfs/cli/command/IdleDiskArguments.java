package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.curfs.cli.console.LogSetup;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.cli.rescue.IdleDisks;

/** The DISK arguments of a command for a pool that is not running. */
final class IdleDiskArguments {

    private IdleDiskArguments() {}

    /** Whether an argument names a running pool, and no disk. */
    static boolean isPool(String argument) throws IOException {
        MountTable mounts = MountTable.read();
        return PoolAddress.isOne(argument)
                || mounts.poolAround(mounts.resolve(Path.of(argument))).isPresent();
    }

    /** @param otherwise what to do instead, if an argument is a running pool */
    static IdleDisks lock(List<String> arguments, String otherwise) throws IOException {
        for (String argument : arguments) {
            if (isPool(argument)) {
                throw new Refusal(argument + " is a running pool, and its disks belong here; " + otherwise + ".");
            }
        }
        LogSetup.silence();
        return IdleDisks.lock(
                arguments.stream().flatMap(MountCommand::split).map(Path::of).toList());
    }
}
