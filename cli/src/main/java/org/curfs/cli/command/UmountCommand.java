package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.MountedPool;
import org.curfs.cli.daemon.Unmount;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.host.Processes;
import org.curfs.fuse.FuseMount;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "umount",
        aliases = "unmount",
        description = "Unmount a pool. Returns once everything is durable and its process has gone.")
final class UmountCommand implements Callable<Integer> {
    private static final Duration EXITING = Duration.ofMinutes(1);

    @Parameters(paramLabel = "MOUNTPOINT", description = "Where the pool is mounted.")
    String mountPoint;

    @Override
    public Integer call() throws IOException {
        MountedPool pool = MountedPool.around(mountPoint);
        Path point = pool.mountPoint();
        if (!MountTable.read().resolve(Path.of(mountPoint)).equals(point)) {
            throw new Refusal(mountPoint + " is not a mount point, but lies inside one; give " + point + ".");
        }
        try {
            long pid = pool.ask(new Unmount(point.toString()));
            if (!Processes.awaitExit(pid, EXITING)) {
                throw new Refusal("Everything is durable, but process " + pid + " has not ended; stop it with kill.");
            }
        } catch (MountedPool.NoAnswerException e) {
            if (MountTable.read().poolAt(point).isEmpty()) {
                throw new Refusal(point + " is unmounted, but its process did not confirm that all is durable;"
                        + " mount the pool again, which recovers it.");
            }
            if (!e.dead()) {
                throw e;
            }
            FuseMount.unmountPath(point, true);
            Terminal.note("Cleared the stale mount that a crash left at " + point + ".");
        }
        return 0;
    }
}
