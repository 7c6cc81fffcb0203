package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.GetStatus;
import org.curfs.cli.daemon.Heal;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.daemon.StatusReport;
import org.curfs.cli.disks.PoolDirectory;
import org.curfs.cli.host.MountTable;
import org.curfs.protocol.meta.Expectation;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "disk",
        description = "Add, drain and replace disks, announce what will happen to one, or judge a drive.",
        synopsisSubcommandLabel = "COMMAND",
        subcommands = {
            DiskCommand.Add.class,
            DiskCommand.Drain.class,
            DiskCommand.Replace.class,
            DiskCommand.Expect.class,
            DiskCommand.Overrule.class,
            AssessCommand.class
        })
final class DiskCommand {
    private static final String MEMBER = "A disk's path, or its number in 'curfs status'.";
    private static final String NEWCOMER = "An empty directory, normally a drive's mount point.";

    private DiskCommand() {}

    abstract static class OnPool implements Callable<Integer> {
        @Mixin
        WaitFlag flag;

        @Mixin
        PoolArgument pool;
    }

    @Command(
            name = "add",
            description =
                    "Add a disk and give it its share of the chunks. Also takes back one of the pool's own, or ends its drain.")
    static final class Add extends OnPool {
        @Parameters(index = "1", paramLabel = "DISK", description = NEWCOMER)
        String disk;

        @Override
        public Integer call() throws IOException {
            String path = realPath(disk);
            StatusReport report = pool.ask(new Heal.AddDisk(path, null, flag.waits()));
            printAdded(path);
            StatusCommand.printTrouble(report);
            return 0;
        }
    }

    @Command(name = "drain", description = "Move everything off a disk, take it out of the pool, and empty it.")
    static final class Drain extends OnPool {
        @Parameters(index = "1", paramLabel = "DISK", description = MEMBER)
        String disk;

        @Override
        public Integer call() throws IOException {
            PoolHandle mounted = pool.handle();
            StatusReport.DiskReport old = member(mounted, disk);
            return afterDrain(mounted, old, mounted.ask(new Heal.DrainDisk(old.id(), flag.waits())), flag);
        }
    }

    @Command(name = "replace", description = "Add a disk and drain another, whether that is alive, sick or gone.")
    static final class Replace extends OnPool {
        @Parameters(index = "1", paramLabel = "OLD", description = MEMBER)
        String disk;

        @Parameters(index = "2", paramLabel = "NEW", description = NEWCOMER)
        String newcomer;

        @Override
        public Integer call() throws IOException {
            PoolHandle mounted = pool.handle();
            StatusReport.DiskReport old = member(mounted, disk);
            String path = realPath(newcomer);
            StatusReport report = mounted.ask(new Heal.AddDisk(path, old.id(), flag.waits()));
            if (!path.equals(old.path())) {
                printAdded(path);
            }
            return afterDrain(mounted, old, report, flag);
        }
    }

    @Command(
            name = "expect",
            description = "Announce what will happen to a disk, so that its chunks at risk move first.")
    static final class Expect extends OnPool {
        @Parameters(index = "1", paramLabel = "DISK", description = MEMBER)
        String disk;

        @Parameters(
                index = "2",
                paramLabel = "reboot|maintenance|failure|none",
                description = "The first two move its hot data, failure moves all, and none also forgives its errors.")
        Expectation expectation;

        @Override
        public Integer call() throws IOException {
            PoolHandle mounted = pool.handle();
            StatusReport.DiskReport member = member(mounted, disk);
            StatusReport report = mounted.ask(new Heal.ExpectDisk(member.id(), expectation, flag.waits()));
            Terminal.result(
                    "Expected of " + member.path() + ": " + expectation.name().toLowerCase(Locale.ROOT) + ".");
            StatusCommand.printTrouble(report);
            return 0;
        }
    }

    @Command(
            name = "overrule",
            description = "Put your verdict on a disk in place of its drive's, until you give none.")
    static final class Overrule extends OnPool {
        enum Choice {
            HEALTHY,
            WATCH,
            FAILING,
            NONE
        }

        @Parameters(index = "1", paramLabel = "DISK", description = MEMBER)
        String disk;

        @Parameters(
                index = "2",
                paramLabel = "healthy|watch|failing|none",
                description = "Only failing empties the disk. Errors that the pool meets later still count.")
        Choice choice;

        @Override
        public Integer call() throws IOException {
            PoolHandle mounted = pool.handle();
            StatusReport.DiskReport member = member(mounted, disk);
            String verdict = choice == Choice.NONE ? null : choice.name().toLowerCase(Locale.ROOT);
            StatusReport report = mounted.ask(new Heal.OverruleDisk(member.id(), verdict, flag.waits()));
            Terminal.result(
                    verdict == null
                            ? "The verdict on " + member.path() + " is its drive's again."
                            : "The verdict on " + member.path() + " is now " + verdict + ", whatever its drive says.");
            StatusCommand.printTrouble(report);
            return 0;
        }
    }

    private static void printAdded(String path) {
        Terminal.result("Added " + path + "; give it with the other disks to 'curfs mount' from now on.");
    }

    private static int afterDrain(PoolHandle mounted, StatusReport.DiskReport old, StatusReport report, WaitFlag flag)
            throws IOException {
        Optional<StatusReport.DiskReport> still =
                report.disks().stream().filter(disk -> disk.id() == old.id()).findFirst();
        if (report.pool() != null && still.isEmpty()) {
            if (report.disks().stream().noneMatch(disk -> disk.path().equals(old.path()))) {
                PoolDirectory.forget(Path.of(mounted.place()), Path.of(old.path()));
            }
            Terminal.result("Disk " + old.id() + " (" + old.path() + ") has left the pool.");
            StatusCommand.printTrouble(report);
            return 0;
        }
        if (!flag.waits()) {
            Terminal.result("Draining " + old.path() + "; it leaves 'curfs status' when it may be taken out.");
            return 0;
        }
        StatusCommand.printTrouble(report);
        throw new Refusal("The drain of " + old.path() + " cannot finish yet, with "
                + Terminal.count(still.orElse(old).chunks(), "chunk")
                + " left; keep the disk connected, and see 'curfs status'.");
    }

    /**
     * Finds a disk by its path or its number. If a missing disk and its successor have the same path, only the number
     * says which is meant.
     */
    private static StatusReport.DiskReport member(PoolHandle mounted, String name) throws IOException {
        String path = realPath(name);
        List<StatusReport.DiskReport> disks = mounted.ask(new GetStatus()).disks();
        List<StatusReport.DiskReport> found =
                disks.stream().filter(disk -> disk.path().equals(path)).toList();
        if (found.size() > 1) {
            throw new Refusal("Several of the pool's disks have had the path " + path
                    + "; give the disk's number from 'curfs status'.");
        }
        return Stream.concat(
                        found.stream(),
                        disks.stream()
                                .filter(disk -> Integer.toString(disk.id()).equals(name)))
                .findFirst()
                .orElseThrow(() -> new Refusal(name + " is not a disk of the pool; 'curfs status' lists its disks."));
    }

    private static String realPath(String name) throws IOException {
        return MountTable.read().resolve(Path.of(name)).toString();
    }
}
