package org.curfs.cli.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.curfs.cli.config.Configuration;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.host.Supervisor;
import org.curfs.cli.lan.Invitation;
import org.curfs.common.Internal;
import org.curfs.fuse.Frontend;

/**
 * Starts a mount's process as a background daemon, and waits until the mount works. The process gets a session of its
 * own, and none of the caller's open files.
 */
public final class Background {
    /** The hidden option that tells {@code mount -f} that it was started from here. */
    public static final String OPTION = "--detached";

    /** What the process prints once the mount works. No other line has a control character. */
    static final String READY = "\u0006";

    private static final String VECTOR_NOTICE = "WARNING: Using incubator modules";

    private Background() {}

    /** Passes on what the process says while it starts, and gives 0 or its exit code. */
    public static int mount(MountPlan plan, Optional<Path> configuration) throws IOException {
        return mount(plan, configuration, List.of());
    }

    /** @param flags of {@code curfs mount}, for what the plan does not hold */
    @Internal
    public static int mount(MountPlan plan, Optional<Path> configuration, List<String> flags) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(command(plan, flags))
                .directory(new File("/"))
                .redirectInput(new File("/dev/null"))
                .redirectErrorStream(true);
        for (String variable : List.of("CURFS_LOG_DIR", "CURFS_KEY_DIR")) {
            builder.environment()
                    .computeIfPresent(variable, (_, path) -> path.isEmpty() ? path : absolute(Path.of(path)));
        }
        configuration.ifPresent(file -> builder.environment().put(Configuration.VARIABLE, file.toString()));
        // The caller's systemd notification socket does not belong to the new process.
        builder.environment().remove(Supervisor.VARIABLE);
        Process process = builder.start();
        Thread cancel = new Thread(process::destroy);
        Runtime.getRuntime().addShutdownHook(cancel);
        boolean explained = false;
        try (BufferedReader output = process.inputReader(UTF_8)) {
            for (String line = output.readLine(); line != null; line = output.readLine()) {
                if (line.equals(READY)) {
                    Runtime.getRuntime().removeShutdownHook(cancel);
                    return 0;
                }
                if (!line.startsWith(VECTOR_NOTICE)) {
                    System.err.println(line);
                    explained = true;
                }
            }
        }
        int exitCode = process.onExit().join().exitValue();
        if (!explained || exitCode == 0 || exitCode > 128) {
            throw new Refusal("The mount's process ended with code " + exitCode
                    + " before the mount worked; run the command with -f to see why.");
        }
        return exitCode;
    }

    private static List<String> command(MountPlan plan, List<String> flags) {
        String launcher = System.getProperty("curfs.launcher");
        if (launcher == null) {
            throw new Refusal("A mount in the background needs the curfs script; start it through that, or add -f.");
        }
        List<String> command = new ArrayList<>(List.of("setsid", launcher, "mount", "-f", OPTION));
        command.addAll(flags);
        plan.options().forEach(option -> command.add("--options=" + option));
        Frontend frontend = plan.frontend();
        if (frontend != null) {
            command.add("--frontend=" + frontend.name().toLowerCase(Locale.ROOT));
        }
        Optional.ofNullable(plan.healthCommand()).ifPresent(text -> command.add("--on-health-change=" + text));
        Invitation invitation = plan.invitation();
        if (invitation != null) {
            Optional.ofNullable(invitation.tokenFile())
                    .ifPresent(file -> command.add("--token-file=" + absolute(file)));
            command.add(invitation.address().toString());
        }
        plan.disks().forEach(disk -> command.add(absolute(disk)));
        command.add(absolute(plan.mountPoint()));
        return command;
    }

    private static String absolute(Path path) {
        return path.toAbsolutePath().toString();
    }
}
