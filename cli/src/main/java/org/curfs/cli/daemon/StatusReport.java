package org.curfs.cli.daemon;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.curfs.cli.console.Terminal;
import org.curfs.meta.health.DeviceTypeAdvice;
import org.curfs.protocol.meta.DiskTrouble;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.LanStatus;
import org.curfs.protocol.meta.PoolStatus;
import org.jspecify.annotations.Nullable;

/**
 * The health, space and disks of a pool, which is also the JSON of {@code curfs status}. Scripts rely on these names,
 * so fields are only ever added.
 *
 * @param reason why nothing else is known, for a mount that does not answer
 * @param affectedFiles those of which some bytes cannot be read or may be wrong, by their paths in the pool
 * @param next what a person should do, if anything
 * @param readOnly why nothing is written to the pool's disks, if that is so
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record StatusReport(
        String health,
        @Nullable String reason,
        @JsonInclude(JsonInclude.Include.ALWAYS) @Nullable Long pid,
        String mountPoint,
        @Nullable String log,
        @Nullable Figures pool,
        @Nullable LanReport lan,
        List<DiskReport> disks,
        @Nullable WorkReport work,
        List<String> affectedFiles,
        boolean affectedFilesComplete,
        @Nullable String next,
        @Nullable String readOnly) {
    /** A report on a pool whose disks are writable. */
    public StatusReport(
            String health,
            @Nullable String reason,
            @Nullable Long pid,
            String mountPoint,
            @Nullable String log,
            @Nullable Figures pool,
            @Nullable LanReport lan,
            List<DiskReport> disks,
            @Nullable WorkReport work,
            List<String> affectedFiles,
            boolean affectedFilesComplete,
            @Nullable String next) {
        this(
                health,
                reason,
                pid,
                mountPoint,
                log,
                pool,
                lan,
                disks,
                work,
                affectedFiles,
                affectedFilesComplete,
                next,
                null);
    }

    /**
     * The pool-wide numbers in {@code curfs status}: its code, the losses that it can survive, its space and its
     * stripes. Bytes are those of files, without parity.
     *
     * @param driveLossesTolerated how many more drives may be lost; only where some disks share one
     */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record Figures(
            String code,
            int lossesTolerated,
            long totalBytes,
            long usedBytes,
            long availableBytes,
            long inodes,
            long stripes,
            long degradedStripes,
            long failedStripes,
            @Nullable Integer driveLossesTolerated) {
        public Figures(
                String code,
                int lossesTolerated,
                long totalBytes,
                long usedBytes,
                long availableBytes,
                long inodes,
                long stripes,
                long degradedStripes,
                long failedStripes) {
            this(
                    code,
                    lossesTolerated,
                    totalBytes,
                    usedBytes,
                    availableBytes,
                    inodes,
                    stripes,
                    degradedStripes,
                    failedStripes,
                    null);
        }
        /** As {@code df} counts it, from 0 to 1. */
        public double fullness() {
            return usedBytes == 0 ? 0 : (double) usedBytes / (usedBytes + availableBytes);
        }
    }

    /**
     * The part of {@code curfs status} for a pool on a LAN: its meta servers, and how many more disks or hosts its data
     * and its metadata can lose.
     */
    public record LanReport(
            LanStatus.Margin dataCanLose, LanStatus.Margin metadataCanLose, List<MemberReport> members) {
        boolean isSlow(String address) {
            return members.stream()
                    .anyMatch(member ->
                            member.address().equals(address) && member.state().equals("slow"));
        }

        List<String> absentMembers() {
            return members.stream()
                    .filter(member -> List.of("missing", "slow").contains(member.state()))
                    .map(MemberReport::address)
                    .toList();
        }
    }

    /**
     * One meta server in {@code curfs status}.
     *
     * @param state {@code leader}, {@code follower}, {@code missing}, or {@code slow} if its drive hangs or crawls
     */
    public record MemberReport(String address, String state, String machine) {}

    /**
     * One disk in {@code curfs status}: its state, space, errors and health verdict. Bytes are those of the file system
     * under it.
     *
     * @param trouble a {@link DiskTrouble} in lower case
     * @param overruled whether a person's verdict stands in place of the drive's
     */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record DiskReport(
            int id,
            String path,
            @Nullable String server,
            String state,
            String reason,
            long totalBytes,
            long freeBytes,
            long staleChunks,
            long chunks,
            boolean draining,
            String expected,
            String verdict,
            List<String> verdictReasons,
            long ioErrors,
            long checksumErrors,
            long awaySeconds,
            String trouble,
            boolean overruled) {
        public DiskReport(
                int id,
                String path,
                @Nullable String server,
                String state,
                String reason,
                long totalBytes,
                long freeBytes,
                long staleChunks,
                long chunks,
                boolean draining,
                String expected,
                String verdict,
                List<String> verdictReasons,
                long ioErrors,
                long checksumErrors,
                long awaySeconds) {
            this(
                    id,
                    path,
                    server,
                    state,
                    reason,
                    totalBytes,
                    freeBytes,
                    staleChunks,
                    chunks,
                    draining,
                    expected,
                    verdict,
                    verdictReasons,
                    ioErrors,
                    checksumErrors,
                    awaySeconds,
                    word(DiskTrouble.NONE),
                    false);
        }

        boolean has(DiskTrouble kind) {
            return word(kind).equals(trouble);
        }

        public boolean serves() {
            return !state.equals("missing") && !state.equals("failed");
        }

        /** Whether the disk is predicted to fail, by its drive's verdict or because an operator has said so. */
        boolean willFail() {
            return serves() && (verdict.equals("failing") || expected.equals("failure"));
        }

        /** What its state and verdict leave unsaid, or empty. */
        public String remarks() {
            List<String> remarks = new ArrayList<>();
            if (!reason.isEmpty()) {
                remarks.add(reason.replaceFirst("\\.$", ""));
            } else if (!serves() && awaySeconds > 0) {
                remarks.add("away for " + Terminal.time(awaySeconds));
            } else if (staleChunks > 0) {
                remarks.add(Terminal.count(staleChunks, "stale chunk"));
            }
            if (draining) {
                remarks.add("draining, " + Terminal.count(chunks, "chunk") + " left");
            }
            if (!expected.equals("none")) {
                remarks.add(expected + " expected");
            }
            if (reason.isEmpty() && (overruled || List.of("watch", "failing").contains(verdict))) {
                remarks.add(verdictReasons.getFirst());
            }
            verdictReasons.stream()
                    .filter(why -> why.contains(DeviceTypeAdvice.OPTION))
                    .forEach(remarks::add);
            return String.join("; ", remarks);
        }
    }

    public static StatusReport failed(String place, String reason) {
        return new StatusReport(
                word(PoolStatus.Health.FAILED),
                reason,
                null,
                place,
                null,
                null,
                null,
                List.of(),
                null,
                List.of(),
                false,
                null);
    }

    static StatusReport of(
            PoolStatus status,
            Healing healing,
            HealingRequest.AffectedFiles affected,
            @Nullable LanStatus lan,
            Site site) {
        Figures figures = new Figures(
                status.code().toString(),
                lan == null
                        ? status.lossesTolerated()
                        : lan.data().min(lan.metadata()).disks(),
                status.capacity().totalBytes(),
                status.capacity().usedBytes(),
                status.capacity().availableBytes(),
                status.capacity().inodes(),
                status.stripes(),
                status.degradedStripes(),
                status.failedStripes(),
                status.driveLossesTolerated());
        List<DiskReport> disks = status.disks().stream()
                .flatMap(disk -> healing.disks().stream()
                        .filter(health -> health.id().equals(disk.id()))
                        .map(health -> report(disk, health, lan)))
                .toList();
        WorkReport work = WorkReport.of(healing);
        LanReport lanReport = lan == null ? null : report(lan);
        boolean unreadable =
                status.health() == PoolStatus.Health.FAILED || !affected.paths().isEmpty();
        String next = new Advice(site.place(), figures, work, disks, lanReport).next(unreadable);
        String readOnly = site.mount().flatMap(Daemon::whyReadOnly).orElse(null);
        if (readOnly != null && status.health() != PoolStatus.Health.OK) {
            next =
                    "copy the files that you need; for repairs, mount the pool without -o ro on disks that can be written";
        } else if (readOnly != null && !next.isEmpty()) {
            next = "once the pool is mounted without -o ro, " + next;
        }
        boolean memberMissing = lan != null && !lan.members().stream().allMatch(LanStatus.MemberStatus::online);
        return new StatusReport(
                word(
                        memberMissing && status.health() == PoolStatus.Health.OK
                                ? PoolStatus.Health.DEGRADED
                                : status.health()),
                null,
                site.mount().isPresent() ? ProcessHandle.current().pid() : null,
                site.place(),
                site.mount().map(mount -> mount.logFile().toString()).orElse(null),
                figures,
                lanReport,
                disks,
                work,
                affected.paths(),
                affected.complete(),
                next.isEmpty() ? null : next,
                readOnly);
    }

    private static DiskReport report(PoolStatus.DiskStatus disk, Healing.DiskHealth health, @Nullable LanStatus lan) {
        return new DiskReport(
                disk.id().value(),
                disk.path(),
                lan == null || !lan.disks().containsKey(disk.id())
                        ? null
                        : String.valueOf(lan.disks().get(disk.id())),
                word(disk.state()),
                disk.reason(),
                disk.totalBytes(),
                disk.freeBytes(),
                disk.staleChunks(),
                health.chunks(),
                health.draining(),
                word(health.expectation()),
                health.verdict(),
                health.reasons(),
                health.ioErrors(),
                health.checksumErrors(),
                health.awayMillis() / 1000,
                word(disk.trouble()),
                health.overruled());
    }

    private static LanReport report(LanStatus lan) {
        List<MemberReport> members = new ArrayList<>();
        for (LanStatus.MemberStatus member : lan.members()) {
            String state = member.online() ? "follower" : member.slow() ? "slow" : "missing";
            members.add(new MemberReport(
                    member.address().toString(),
                    member.leading() && !member.slow() ? "leader" : state,
                    member.machine()));
        }
        return new LanReport(lan.data(), lan.metadata(), members);
    }

    public boolean hasUnreadableData() {
        return health.equals("failed") || !affectedFiles.isEmpty();
    }

    /** How many more losses the pool can survive, in words, or else why that is not known. */
    public String margin() {
        if (pool == null) {
            return String.valueOf(reason);
        } else if (health.equals("failed")
                && disks.stream().anyMatch(disk -> disk.has(DiskTrouble.NEWER_THAN_METADATA))) {
            return "the metadata is older than the disks";
        } else if (work != null && work.disputedStripes() > 0) {
            return "the parity of some files contradicts their data";
        } else if (!affectedFiles.isEmpty()) {
            return "some files cannot be read in full";
        } else if (hasUnreadableData()) {
            return "some data cannot be read";
        } else if (lan != null) {
            return "the data can lose " + Terminal.count(lan.dataCanLose().disks(), "disk") + " or "
                    + Terminal.count(lan.dataCanLose().hosts(), "host") + ", and the metadata "
                    + Terminal.count(lan.metadataCanLose().disks(), "meta server");
        } else if (pool.lossesTolerated() == 0) {
            return "the loss of another disk would lose data";
        }
        return health.equals("ok")
                ? "survives the loss of any " + Terminal.count(pool.lossesTolerated(), "disk")
                : "survives the loss of " + Terminal.count(pool.lossesTolerated(), "more disk");
    }

    public int exitCode() {
        return switch (PoolStatus.Health.valueOf(health.toUpperCase(Locale.ROOT))) {
            case OK -> 0;
            case DEGRADED -> 1;
            case FAILED -> 2;
        };
    }

    private static String word(Enum<?> value) {
        return value.name().toLowerCase(Locale.ROOT);
    }
}
