package org.curfs.fuse;

import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.curfs.protocol.meta.Name;

/** The options of a mount. Without any, it behaves as ext4 does, but only for the user who mounted it. */
public final class MountOptions {
    /** A departure from the defaults, named as {@code mount} and {@code fusermount3} spell it. */
    enum Flag {
        RO(1),
        NOSUID(2),
        NODEV(4),
        NOEXEC(8),
        NOATIME(1024),
        ALLOW_OTHER(0);

        /** The {@code MS_} bit of {@code mount(2)}. */
        final int bit;

        Flag(int bit) {
            this.bit = bit;
        }

        String word() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    private final Set<Flag> flags;

    private MountOptions(Set<Flag> flags) {
        this.flags = Collections.unmodifiableSet(flags);
    }

    /** Reads options, each on its own or several with commas between. Of two opposites, the later wins. */
    public static MountOptions parse(List<String> options) {
        Set<Flag> flags = EnumSet.noneOf(Flag.class);
        for (String option : String.join(",", options).split(",", -1)) {
            switch (option) {
                case "ro" -> flags.add(Flag.RO);
                case "rw" -> flags.remove(Flag.RO);
                case "nosuid" -> flags.add(Flag.NOSUID);
                case "suid" -> flags.remove(Flag.NOSUID);
                case "nodev" -> flags.add(Flag.NODEV);
                case "dev" -> flags.remove(Flag.NODEV);
                case "noexec" -> flags.add(Flag.NOEXEC);
                case "exec" -> flags.remove(Flag.NOEXEC);
                case "noatime" -> flags.add(Flag.NOATIME);
                case "atime", "relatime" -> flags.remove(Flag.NOATIME);
                case "allow_other" -> flags.add(Flag.ALLOW_OTHER);
                case "noallow_other" -> flags.remove(Flag.ALLOW_OTHER);
                case "", "defaults", "default_permissions" -> {}
                default ->
                    throw new IllegalArgumentException("The mount option '" + Name.of(option)
                            + "' is unknown; choose from ro, rw, allow_other, noatime, relatime, nosuid, suid,"
                            + " nodev, dev, noexec, exec and defaults.");
            }
        }
        return new MountOptions(flags);
    }

    public boolean readOnly() {
        return flags.contains(Flag.RO);
    }

    boolean allowOther() {
        return flags.contains(Flag.ALLOW_OTHER);
    }

    boolean recordsReads() {
        return !readOnly() && !flags.contains(Flag.NOATIME);
    }

    Set<Flag> flags() {
        return flags;
    }
}
