package org.curfs.cli.daemon;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.curfs.cli.console.Shell;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.StatusReport.DiskReport;
import org.curfs.protocol.meta.DiskTrouble;
import org.jspecify.annotations.Nullable;

/** Chooses the advice on the "Next" line of {@code curfs status}: the one action that would help a pool most. */
final class Advice {
    private static final double NEARLY_FULL = 0.9;
    private static final int DISKS_NAMED = 4;

    private final String at;
    private final StatusReport.Figures pool;
    private final WorkReport work;
    private final List<DiskReport> disks;
    private final List<DiskReport> away;
    private final StatusReport.@Nullable LanReport lan;

    Advice(
            String place,
            StatusReport.Figures pool,
            WorkReport work,
            List<DiskReport> disks,
            StatusReport.@Nullable LanReport lan) {
        this.at = " " + Shell.quoted(place);
        this.pool = pool;
        this.work = work;
        this.disks = disks;
        this.away = disks.stream().filter(disk -> !disk.serves()).toList();
        this.lan = lan;
    }

    /** Empty if nothing needs a person. */
    String next(boolean unreadable) {
        return forTrouble().orElseGet(() -> forLosses(unreadable));
    }

    /**
     * Advice for disks with a specific trouble. It comes first, since the usual advice for an absent disk would be
     * wrong for them.
     */
    private Optional<String> forTrouble() {
        return about(
                        DiskTrouble.NEWER_THAN_METADATA,
                        disk -> "disk " + disk.id() + " is newer than the metadata; bring the newer"
                                + " metadata back, or take the disk out if it is from a copy of the pool; the log says what else can be done")
                .or(() -> about(
                        DiskTrouble.WAITING_TO_CATCH_UP,
                        disk -> "more disks are old copies than the pool can lose; connect the newer disk " + disk.id()
                                + ", or wait to see if the others catch up"))
                .or(() -> about(
                        DiskTrouble.HANGING,
                        disk -> "check the drive, cable and controller of disk " + disk.id()
                                + "; the pool waits for it for up to 5 minutes"))
                .or(() -> about(
                        DiskTrouble.LOG_OUT_OF_SPACE,
                        disk -> "free some space on the drive of disk " + disk.id() + "; if that does not clear it, "
                                + (lan == null ? "unmount and mount again" : "restart its server")))
                .or(() -> about(
                        DiskTrouble.LEFT_BEHIND,
                        disk -> "check the drive of disk " + disk.id() + ", which is taken back when it recovers"
                                + or(replace(disk))))
                .or(() -> about(
                        DiskTrouble.DISTRUSTED,
                        disk -> "if the drive of disk " + disk.id() + " is back and sound"
                                + (lan == null
                                        ? ": curfs disk add" + at + " " + Shell.quoted(disk.path())
                                        : ", restart its server")
                                + or(replace(disk))))
                .or(() -> about(
                        DiskTrouble.SLOW,
                        disk -> "check the drive of disk " + disk.id() + ", which slows the pool down"
                                + or(replace(disk))));
    }

    private Optional<String> about(DiskTrouble trouble, Function<DiskReport, String> advice) {
        return disks.stream()
                .filter(disk -> disk.has(trouble) && !disk.draining())
                .findFirst()
                .map(advice);
    }

    private static String or(String otherwise) {
        return (otherwise.startsWith("curfs") ? ", or: " : ", or ") + otherwise;
    }

    private String forLosses(boolean unreadable) {
        Optional<String> newer = about(
                DiskTrouble.CATCHING_UP,
                disk -> "disk " + disk.id() + " is an older copy; connect the newer one if it still exists");
        if (unreadable && newer.isPresent()) {
            return newer.get() + or(away.isEmpty() ? "else restore the affected files" : reconnect(away));
        } else if (unreadable && away.isEmpty() && work.disputedStripes() > 0) {
            return "curfs scrub" + at
                    + "; files that it still names may be wrong: restore them, or check them and replace each with a copy";
        } else if (unreadable) {
            return away.isEmpty()
                    ? "restore or delete the affected files, then: curfs scrub" + at
                    : reconnect(away) + (lan == null ? "; if one has a new path: curfs disk add" + at + " PATH" : "");
        }
        return forStuckDrain()
                .or(this::forLostDisks)
                .or(this::forLostMember)
                .or(this::forUnprovenStripes)
                .or(this::forFailingDisk)
                .or(this::forInodes)
                .or(this::forRoom)
                .orElse("");
    }

    private Optional<String> forStuckDrain() {
        boolean stuck = work.stripesToRepair() == 0
                && work.stripesBlocked() > 0
                && disks.stream().anyMatch(disk -> disk.draining() && disk.chunks() > 0)
                && away.stream().allMatch(DiskReport::draining);
        return stuck ? Optional.of(addDisk()) : Optional.empty();
    }

    private Optional<String> forLostDisks() {
        List<DiskReport> lost = away.stream().filter(disk -> !disk.draining()).toList();
        if (lost.isEmpty() || work.stripesToRepair() > 0) {
            return Optional.empty();
        }
        DiskReport first = lost.getFirst();
        String otherwise = replace(first);
        if (disks.size() - away.size() >= width() && work.stripesBlocked() == 0) {
            otherwise = lost.stream().anyMatch(disk -> disk.chunks() > 0)
                    ? "curfs repair" + at
                    : "curfs disk drain" + at + " " + first.id();
        }
        return Optional.of(reconnect(lost) + or(otherwise));
    }

    private Optional<String> forLostMember() {
        if (lan == null || lan.absentMembers().isEmpty()) {
            return Optional.empty();
        }
        String address = lan.absentMembers().getFirst();
        String mend = lan.isSlow(address)
                ? "check the drive under the meta server at " + address + ", which hangs or crawls"
                : "start the meta server at " + address;
        return Optional.of(mend + ", or: curfs member remove" + at + " " + Shell.quoted(address));
    }

    private Optional<String> forUnprovenStripes() {
        return work.unprovenStripes() > 0 && work.scrub().left() == 0
                ? Optional.of("check the parity that an earlier release wrote: curfs scrub" + at)
                : Optional.empty();
    }

    private Optional<String> forFailingDisk() {
        return disks.stream()
                .filter(disk -> disk.willFail() && !disk.draining())
                .findFirst()
                .map(this::replace);
    }

    private Optional<String> forInodes() {
        return about(
                DiskTrouble.OUT_OF_INODES,
                disk -> "the drive of disk " + disk.id() + " is out of inodes; delete files,"
                        + " or move it to a file system with an inode for each MiB: " + replace(disk));
    }

    private Optional<String> forRoom() {
        if (disks.size() < width()) {
            return Optional.of("the code " + pool.code() + " needs "
                    + Terminal.count(width() - disks.size(), "more disk") + "; " + addDisk());
        }
        return pool.fullness() >= NEARLY_FULL && away.isEmpty()
                ? Optional.of("the pool is nearly full; delete files, or " + addDisk())
                : Optional.empty();
    }

    private String addDisk() {
        return lan == null
                ? "make room with: curfs disk add" + at + " NEW"
                : "start 'curfs chunk-server' on a new disk";
    }

    /** On a LAN, a server with no disk left is probably down. */
    private String reconnect(List<DiskReport> lost) {
        List<String> down = lost.stream()
                .map(DiskReport::server)
                .filter(Objects::nonNull)
                .distinct()
                .filter(server -> disks.stream()
                        .filter(disk -> server.equals(disk.server()))
                        .allMatch(disk -> disk.state().equals("missing")))
                .toList();
        if (!down.isEmpty()) {
            return "start the server" + (down.size() == 1 ? "" : "s") + " at " + String.join(", ", down);
        } else if (lost.size() > DISKS_NAMED) {
            return "reconnect the " + lost.size() + " disks that are away";
        }
        return "reconnect disk" + (lost.size() == 1 ? " " : "s ")
                + lost.stream().map(disk -> Integer.toString(disk.id())).collect(Collectors.joining(", "));
    }

    private String replace(DiskReport disk) {
        return lan == null
                ? "curfs disk replace" + at + " " + Shell.quoted(disk.path()) + " NEW"
                : "start a chunk server on a new disk, then: curfs disk drain" + at + " " + disk.id();
    }

    private int width() {
        return Pattern.compile("\\+")
                .splitAsStream(pool.code())
                .mapToInt(Integer::parseInt)
                .sum();
    }
}
