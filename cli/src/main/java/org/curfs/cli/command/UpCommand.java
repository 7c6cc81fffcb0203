package org.curfs.cli.command;

import static org.curfs.cli.disks.PoolDirectory.MOUNT_POINT;
import static org.curfs.cli.disks.PoolDirectory.USED_MARK;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.MountPlan;
import org.curfs.cli.daemon.MountPoints;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.disks.Formatter;
import org.curfs.cli.disks.PoolDirectory;
import org.curfs.cli.host.MountTable;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.fuse.FuseMount;
import org.curfs.protocol.Code;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "up", description = "Mount the pool in DIR at DIR/mnt; if DIR is new, first format six disks in it.")
final class UpCommand implements Callable<Integer> {
    private static final Code CODE = new Code(4, 2);

    @Mixin
    MountFlags flags;

    @Parameters(paramLabel = "DIR", description = "Holds disk1 to disk6, and mnt.")
    String directory;

    @Override
    public Integer call() throws IOException {
        PoolAddress.refuse(directory);
        Directory top = Directory.inspect(Path.of(directory));
        List<Path> disks = IntStream.rangeClosed(1, CODE.width())
                .mapToObj(number -> top.path().resolve("disk" + number))
                .toList();
        Path mountPoint = top.path().resolve(MOUNT_POINT);
        List<Path> current = PoolDirectory.disks(top, disks);
        MountPlan plan = flags.plan(current, mountPoint);
        if (Directory.inspectAll(current).stream().noneMatch(Directory::holdsPool)) {
            refuseUnlessNew(top, Directory.inspectAll(disks));
            FuseMount.checkAccess();
            Formatter.format(disks, CODE);
            Terminal.result(FormatCommand.describe(disks.size(), CODE));
        }
        if (!top.names().contains(USED_MARK)) {
            MountPoints.refuseIfMounted(mountPoint);
            PoolDirectory.markUsed(top.path());
        }
        if (MountTable.read().poolAt(mountPoint).isEmpty() && Files.notExists(mountPoint)) {
            Files.createDirectory(mountPoint);
        }
        return flags.mount(plan);
    }

    private static void refuseUnlessNew(Directory top, List<Directory> disks) throws IOException {
        for (String name : top.names()) {
            boolean expected =
                    (top.names().contains(USED_MARK) ? PoolDirectory.isDiskName(name) : name.matches("disk[1-6]"))
                            || name.equals(USED_MARK)
                            || (name.equals(MOUNT_POINT)
                                    && isBareDirectory(top.path().resolve(name)));
            if (!expected) {
                throw new Refusal(top.path() + " holds other files, such as " + name
                        + ", and no pool; give a new or empty directory.");
            }
        }
        if (top.names().contains(USED_MARK)
                && top.names().stream().anyMatch(PoolDirectory::isDiskName)
                && disks.stream().noneMatch(Directory::isBeingFormatted)) {
            throw new Refusal("All disks of the pool in " + top.path() + " are missing or empty; mount their drives,"
                    + " or remove " + top.path().resolve(USED_MARK) + " to start a new pool.");
        }
    }

    /** A stale mount counts as bare, since mounting clears it. */
    private static boolean isBareDirectory(Path path) throws IOException {
        return MountPoints.refuseIfMounted(path)
                || Directory.inspect(path).names().isEmpty();
    }
}
