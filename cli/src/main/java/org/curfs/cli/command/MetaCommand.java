package org.curfs.cli.command;

import static org.curfs.cli.command.ReportLine.row;
import static org.curfs.cli.console.Terminal.count;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.curfs.cli.console.Shell;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.BackUp;
import org.curfs.cli.daemon.PoolHandle;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.cli.rescue.Backup;
import org.curfs.cli.rescue.IdleDisks;
import org.curfs.cli.rescue.Restore;
import org.curfs.cli.rescue.RestoreReport;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "meta",
        description = "Save a pool's metadata to a file, and bring it back.",
        synopsisSubcommandLabel = "COMMAND",
        subcommands = {MetaCommand.BackupCommand.class, MetaCommand.RestoreCommand.class})
final class MetaCommand {
    /** A subcommand whose arguments are a pool, in one word or several, and then the backup's file. */
    abstract static class OnBackup implements Callable<Integer> {
        @Spec
        CommandSpec command;

        @Mixin
        JsonFlag output;

        abstract List<String> arguments();

        List<String> pool() {
            return arguments().subList(0, arguments().size() - 1);
        }

        Path file() {
            if (arguments().size() < 2) {
                throw new ParameterException(command.commandLine(), "Give the pool and then the backup's file");
            }
            PoolAddress.refuse(arguments().getLast());
            return Path.of(arguments().getLast());
        }
    }

    @Command(
            name = "backup",
            customSynopsis = {
                "curfs meta backup [--json] [--token-file F] POOL FILE",
                "       curfs meta backup [--json] [--dir DIR]... DISK... FILE"
            },
            description =
                    "Write names, attributes and the places of all data to one file. It holds none of the files' bytes.")
    static final class BackupCommand extends OnBackup {
        @Option(
                names = "--dir",
                paramLabel = "DIR",
                description = "For the disks of a pool on a LAN: the directory of a stopped meta server.")
        List<Path> directories = List.of();

        @Parameters(
                paramLabel = "POOL",
                hideParamSyntax = true,
                description =
                        "A mount point, a curfs:// address or the disks of an unmounted pool; then the FILE to write.")
        List<String> arguments = List.of();

        @Override
        List<String> arguments() {
            return arguments;
        }

        @Override
        public Integer call() throws IOException {
            Path file = Backup.place(file());
            Backup.Report report = backUp(pool(), file);
            output.print(report, () -> print(report));
            return 0;
        }

        private Backup.Report backUp(List<String> pool, Path file) throws IOException {
            if (directories.isEmpty() && pool.size() == 1 && IdleDiskArguments.isPool(pool.getFirst())) {
                return PoolHandle.of(pool.getFirst()).ask(new BackUp(file.toString()));
            }
            try (IdleDisks disks = IdleDiskArguments.lock(pool, "give it alone")) {
                return directories.isEmpty()
                        ? Backup.of(disks, file, Terminal::progress)
                        : Backup.of(disks, directories, file, Terminal::progress);
            }
        }

        private static void print(Backup.Report report) {
            report.unverifiedFiles()
                    .forEach(path -> Terminal.warn(
                            path + " was being written or could not be read, so a restore will take it for changed."));
            Terminal.result("Saved the metadata of " + count(report.files(), "file") + " to " + report.file() + " ("
                    + Terminal.size(report.bytes()) + ").");
        }
    }

    @Command(
            name = "restore",
            customSynopsis = "curfs meta restore [--json] [--dry-run] [--force] [--dir DIR] DISK... FILE",
            description =
                    "Bring a backup back to the disks of a stopped pool. Files that have changed since are named and set aside.")
    static final class RestoreCommand extends OnBackup {

        @Option(names = "--dry-run", description = "Only tell what would happen.")
        boolean dryRun;

        @Option(
                names = "--force",
                description = "Go on although the present metadata is sound, or disks with data are missing.")
        boolean force;

        @Option(
                names = "--dir",
                paramLabel = "DIR",
                description = "For a pool on a LAN: an empty directory for its new meta server.")
        @Nullable
        Path directory;

        @Parameters(
                paramLabel = "DISK... FILE",
                hideParamSyntax = true,
                description = "All the disks, or the directory of 'curfs up'; then the backup.")
        List<String> arguments = List.of();

        @Override
        List<String> arguments() {
            return arguments;
        }

        @Override
        public Integer call() throws IOException {
            Restore.Plan plan = new Restore.Plan(file(), directory, force, dryRun);
            RestoreReport report;
            try (IdleDisks disks = IdleDiskArguments.lock(pool(), "stop it, and give those")) {
                report = Restore.run(disks, plan, Terminal::progress);
            }
            output.print(report, () -> print(report));
            return 0;
        }

        private void print(RestoreReport report) {
            report.warnings().forEach(Terminal::warn);
            row("Backup", "of " + report.backupTime());
            row("Intact", count(report.intactFiles(), "file"));
            report.changedFiles()
                    .forEach(file -> row("Changed", file.path() + "  (what is left: " + file.keptAt() + ")"));
            report.goneFiles().forEach(path -> row("Gone", path));
            if (report.unknownFiles() > 0) {
                row(
                        "Unknown",
                        Terminal.size(report.unknownBytes()) + " written since, kept as "
                                + count(report.unknownFiles(), "file") + " in " + report.salvageDirectory()
                                + "/unknown");
            }
            if (report.remnants() > 0) {
                row("Dropped", count(report.remnants(), "stripe") + " with too few chunks to be read");
            }
            if (report.replacedBackup() != null) {
                row("Undo", "restore " + report.replacedBackup());
            }
            if (dryRun) {
                row("Next", "Nothing was changed; run this again without --dry-run.");
            } else if (directory == null) {
                row("Next", "Mount the pool.");
            } else {
                row(
                        "Next",
                        "Start 'curfs meta-server' with --dir " + Shell.quoted(directory.toString())
                                + ", and let every other machine join with a new token.");
            }
        }
    }
}
