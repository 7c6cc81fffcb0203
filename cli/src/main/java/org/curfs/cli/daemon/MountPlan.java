package org.curfs.cli.daemon;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.curfs.cli.console.Quantities;
import org.curfs.cli.lan.Invitation;
import org.curfs.fuse.Frontend;
import org.curfs.fuse.MountOptions;
import org.curfs.meta.repair.Healer;
import org.jspecify.annotations.Nullable;

/**
 * The parsed arguments of a mount: the disks or the pool's address, the mount point, and the options.
 *
 * @param invitation for a pool on a LAN, in place of disks
 * @param options single words
 * @param frontend null for the default
 * @param healthCommand for a shell, when the pool's health changes
 */
public record MountPlan(
        List<Path> disks,
        @Nullable Invitation invitation,
        Path mountPoint,
        List<String> options,
        @Nullable Frontend frontend,
        @Nullable String healthCommand) {
    private static final String DEGRADED = "degraded";
    private static final String TIMEOUT = "membership_timeout=";

    /** Throws {@link IllegalArgumentException}, with a sentence, for an unknown option. */
    public MountPlan {
        fuseOptions(options);
        membershipTimeout(options);
    }

    /** Throws as the constructor does. */
    public static void checkOption(String option) {
        fuseOptions(List.of(option));
        membershipTimeout(List.of(option));
    }

    boolean allowsDegraded() {
        return options.contains(DEGRADED);
    }

    Duration membershipTimeout() {
        return membershipTimeout(options);
    }

    MountOptions fuseOptions() {
        return fuseOptions(options);
    }

    private static MountOptions fuseOptions(List<String> options) {
        return MountOptions.parse(options.stream()
                .filter(option -> !option.equals(DEGRADED) && !option.startsWith(TIMEOUT))
                .toList());
    }

    /** The last one given counts. */
    private static Duration membershipTimeout(List<String> options) {
        return options.stream()
                .filter(option -> option.startsWith(TIMEOUT))
                .map(option -> option.substring(TIMEOUT.length()))
                .map(Quantities::duration)
                .reduce(Healer.DEFAULT_MEMBERSHIP_TIMEOUT, (_, later) -> later);
    }
}
