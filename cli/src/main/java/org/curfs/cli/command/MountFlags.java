package org.curfs.cli.command;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.curfs.cli.config.Configuration;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.Background;
import org.curfs.cli.daemon.Daemon;
import org.curfs.cli.daemon.MountPlan;
import org.curfs.cli.lan.Invitation;
import org.curfs.cli.lan.PoolAddress;
import org.curfs.fuse.Frontend;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options that {@code mount} and {@code up} share, and the mount that they ask for. */
final class MountFlags {
    @Spec(Spec.Target.MIXEE)
    CommandSpec command;

    @Option(
            names = {"-f", "--foreground"},
            description = "Stay in the foreground until the pool is unmounted, and log to standard error too.")
    boolean foreground;

    @Option(
            names = {"-o", "--options"},
            split = ",",
            paramLabel = "OPTS",
            converter = MountFlags.Word.class,
            description =
                    "ro, allow_other, noatime, nosuid, nodev, noexec; degraded, to mount exactly half of a"
                            + " pool such as 1+1 or 2+2; membership_timeout=TIME (default: 15m), after which an absent disk is rebuilt elsewhere.")
    List<String> options = new ArrayList<>();

    @Option(names = "--frontend", paramLabel = "jnr|native", description = "How to speak FUSE (default: native).")
    @Nullable
    Frontend frontend;

    @Mixin
    HealthFlag health;

    @Mixin
    SmartctlFlag smartctl;

    @Option(names = Background.OPTION, hidden = true)
    boolean detached;

    /** Checks an option as it is parsed, so that the configuration file's line can be told. */
    static final class Word extends Converter<String> {
        Word() {
            super(option -> {
                MountPlan.checkOption(option);
                return option;
            });
        }
    }

    int startInBackground(MountPlan plan) throws IOException {
        return Background.mount(plan, Configuration.of(command).file(), smartctl.arguments());
    }

    MountPlan plan(List<Path> disks, Path mountPoint) {
        return checked(() -> new MountPlan(disks, null, mountPoint, List.copyOf(options), frontend, health.command()));
    }

    MountPlan plan(String address, @Nullable Path tokenFile, Path mountPoint) {
        return checked(() -> new MountPlan(
                List.of(),
                new Invitation(PoolAddress.parse(address), tokenFile),
                mountPoint,
                List.copyOf(options),
                frontend,
                health.command()));
    }

    private MountPlan checked(Supplier<MountPlan> plan) {
        try {
            return plan.get();
        } catch (IllegalArgumentException e) {
            throw new ParameterException(command.commandLine(), String.valueOf(e.getMessage()));
        }
    }

    int mount(MountPlan plan) throws IOException {
        if (foreground) {
            smartctl.apply(plan.disks());
            Daemon.run(plan, detached);
            return 0;
        }
        int exitCode = startInBackground(plan);
        if (exitCode == 0) {
            Terminal.result("Mounted at " + plan.mountPoint().toAbsolutePath().normalize() + ".");
        }
        return exitCode;
    }
}
