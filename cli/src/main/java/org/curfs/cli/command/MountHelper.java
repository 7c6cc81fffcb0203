package org.curfs.cli.command;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.MountPlan;
import org.curfs.cli.daemon.MountPoints;
import org.curfs.cli.disks.Directory;
import org.curfs.cli.host.Processes;
import org.curfs.cli.lan.Invitation;
import org.curfs.cli.lan.Node;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/**
 * What the launcher runs when it is called as {@code mount.curfs}: {@code curfs mount} with the conventions of
 * mount(8).
 */
@Command(
        name = MountHelper.NAME,
        hidden = true,
        customSynopsis = "mount -t curfs [-sfnv] [-o OPTS] DISK:DISK:...|curfs://HOST MOUNTPOINT",
        description = "Mount a CURFS pool, for mount(8) and /etc/fstab.",
        exitCodeOnExecutionException = MountHelper.EXIT_MOUNT_FAILED)
final class MountHelper implements Callable<Integer> {
    static final String NAME = "mount.curfs";
    static final int EXIT_USAGE = 1;
    static final int EXIT_MOUNT_FAILED = 32;

    /** Options that are ignored: they are for mount(8) or systemd, or ask for what a pool does anyway. */
    private static final Pattern NOT_OURS = Pattern.compile("(no)?(auto|user|users|owner|group|fail|lazytime|mand"
            + "|iversion|diratime|strictatime)|async|silent|loud|_netdev|(user|comment)=.*|[xX]-.*");

    private static final Pattern AS_FLAG = Pattern.compile("(config|token_file|frontend|wait_for_drives)=.*");

    @Spec
    CommandSpec command;

    @Option(names = "-s", description = "Ignore unknown options.")
    boolean sloppy;

    @Option(names = "-f", description = "Check the options, and mount nothing.")
    boolean fake;

    @Option(names = "-n", description = "Does nothing, since /etc/mtab is never written.")
    boolean noMtab;

    @Option(names = "-v", description = "Say what is done.")
    boolean verbose;

    @Option(names = "-t", hidden = true)
    @Nullable
    String type;

    @Option(names = "-N", hidden = true)
    @Nullable
    String namespace;

    @Option(
            names = "-o",
            split = ",",
            paramLabel = "OPTS",
            description = "Those of 'curfs mount -o' and of fstab(5); config=FILE, token_file=F, frontend=NAME"
                    + " and wait_for_drives=TIME stand for its flags."
                    + " Root gets allow_other, unless with noallow_other.")
    List<String> options = new ArrayList<>();

    @Parameters(index = "0", paramLabel = "SOURCE", description = "The disks with colons between, or an address.")
    String source;

    @Parameters(index = "1", paramLabel = "DIRECTORY", description = "Where to mount the pool.")
    String mountPoint;

    @Override
    public Integer call() throws IOException {
        if (namespace != null) {
            throw mistake("A pool cannot be mounted into another namespace, so run mount inside it, with nsenter");
        }
        if (options.contains("remount")) {
            throw mistake("A mounted pool cannot change its options, so unmount it and mount it again");
        }
        List<String> arguments = mountArguments();
        CommandLine top = Commands.configured(arguments);
        MountCommand mount;
        MountPlan plan;
        try {
            mount = top.parseArgs(arguments.toArray(String[]::new))
                    .subcommand()
                    .commandSpec()
                    .commandLine()
                    .getCommand();
            plan = mount.plan();
        } catch (ParameterException e) {
            throw mistake(String.valueOf(e.getMessage()));
        }
        tell("Running: curfs " + String.join(" ", arguments));
        return fake ? 0 : mount(mount, plan);
    }

    private int mount(MountCommand mount, MountPlan plan) throws IOException {
        // The kernel lists a pool under another source than fstab does, so each 'mount -a' comes here again.
        if (MountPoints.isServed(plan)) {
            tell("The pool is already mounted at " + mountPoint + ".");
            return 0;
        }
        mount.drives.await(plan.disks());
        Invitation invitation = plan.invitation();
        if (invitation != null) {
            // Probe first, because a mount would wait a minute for a pool that does not answer, and hold up the boot.
            Node.probe(invitation);
        } else if (options.contains("nofail")
                && Directory.inspectAll(plan.disks()).stream()
                        .allMatch(disk -> disk.names().isEmpty())) {
            Terminal.note("No disk of the pool for " + mountPoint + " is there, so it stays unmounted (nofail).");
            return 0;
        }
        if (mount.flags.startInBackground(plan) != 0) {
            return EXIT_MOUNT_FAILED;
        }
        tell("Mounted at " + mountPoint + ".");
        return 0;
    }

    private List<String> mountArguments() throws IOException {
        List<String> arguments = new ArrayList<>(List.of("mount"));
        List<String> own = new ArrayList<>(List.of(Processes.uid() == 0 ? "allow_other" : "defaults"));
        for (String option : options) {
            if (AS_FLAG.matcher(option).matches()) {
                int equals = option.indexOf('=');
                arguments.add("--" + option.substring(0, equals).replace('_', '-') + option.substring(equals));
            } else if (!NOT_OURS.matcher(option).matches() && (!sloppy || isKnown(option))) {
                own.add(option);
            }
        }
        arguments.addAll(List.of("--options=" + String.join(",", own), "--", source, mountPoint));
        return arguments;
    }

    private static boolean isKnown(String option) {
        try {
            MountPlan.checkOption(option);
            return true;
        } catch (IllegalArgumentException _) {
            return false;
        }
    }

    private void tell(String sentence) {
        if (verbose) {
            Terminal.result(sentence);
        }
    }

    private ParameterException mistake(String cause) {
        return new ParameterException(command.commandLine(), cause);
    }
}
