package org.curfs.meta.health;

import java.util.Optional;
import java.util.regex.Pattern;

/**
 * A counter of errors or wear that signals a drive's decay, with its thresholds for the verdicts {@link Verdict#WATCH}
 * and {@link Verdict#FAILING}.
 */
public enum Sign {
    REALLOCATED_SECTORS("reallocated sectors", 1, 100),
    PENDING_SECTORS("unreadable sectors waiting to be reallocated", 1, 10),
    OFFLINE_UNCORRECTABLE("sectors that a background scan could not read", 1, 10),
    UNCORRECTABLE_ERRORS("errors that the drive could not correct", 1, 10),
    END_TO_END_ERRORS("errors in the drive's own data path", 1, 10),
    /** A few timeouts come with any power cut or bus reset. */
    COMMAND_TIMEOUTS("command timeouts (check the cable and the power too)", 100, Long.MAX_VALUE),
    /** The log also holds cable faults and refused commands. */
    LOGGED_ERRORS("entries in the drive's error log", 1, Long.MAX_VALUE),
    /** The rating is a warranty: drives outlive it, and report separately when spare blocks run out. */
    PERCENT_WORN("percent of the rated write endurance used", 90, Long.MAX_VALUE),
    POOL_IO_ERRORS("I/O errors seen by the pool", 1, 10),
    POOL_CHECKSUM_ERRORS("blocks that the pool found corrupt", 1, 100);

    private final String description;
    private final long watchFrom;
    private final long failingFrom;

    Sign(String description, long watchFrom, long failingFrom) {
        this.description = description;
        this.watchFrom = watchFrom;
        this.failingFrom = failingFrom;
    }

    /**
     * The sign that an ATA attribute usually counts.
     *
     * @param name smartctl's name for it, or empty; some SSDs use the same numbers for other things, such as GiB read
     */
    public static Optional<Sign> ofAtaAttribute(long id, String name) {
        return switch (Math.clamp(id, 0, 256)) {
            case 5 -> REALLOCATED_SECTORS.ifNamed(name, "realloc|retired|bad");
            case 184 -> END_TO_END_ERRORS.ifNamed(name, "end.to.end");
            case 187 -> UNCORRECTABLE_ERRORS.ifNamed(name, "unc|_ue_");
            case 188 -> COMMAND_TIMEOUTS.ifNamed(name, "timeout");
            case 197 -> PENDING_SECTORS.ifNamed(name, "pending");
            case 198 -> OFFLINE_UNCORRECTABLE.ifNamed(name, "unc|uerr");
            default -> Optional.empty();
        };
    }

    private Optional<Sign> ifNamed(String name, String pattern) {
        boolean fits = name.isEmpty()
                || Pattern.compile(pattern, Pattern.CASE_INSENSITIVE)
                        .matcher(name)
                        .find();
        return fits ? Optional.of(this) : Optional.empty();
    }

    /**
     * Extracts the count from an ATA attribute's raw value. Seagate packs three 16-bit counters into the timeouts, the
     * total lowest.
     */
    public long countInRaw(long raw) {
        return raw & (this == COMMAND_TIMEOUTS ? 0xffffL : 0xffff_ffffL);
    }

    /** The finding for this count, or empty if the count is below the first threshold. */
    public Optional<Finding> judge(long count) {
        if (count < watchFrom) {
            return Optional.empty();
        }
        boolean canFail = failingFrom != Long.MAX_VALUE;
        String limit = canFail ? " (failing from " + failingFrom + ")" : "";
        Verdict verdict = canFail && count >= failingFrom ? Verdict.FAILING : Verdict.WATCH;
        return Optional.of(new Finding(verdict, description + ": " + count + limit));
    }
}
