package org.curfs.cli.daemon;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** The one command that would help a pool most. */
final class Advice {
    private static final Pattern PLAIN_WORD = Pattern.compile("[\\w@%+=:,./-]+");

    private Advice() {}

    /** Empty if nothing needs a person. */
    static String next(
            String mountPoint,
            StatusReport.Figures pool,
            WorkReport work,
            List<StatusReport.DiskReport> disks,
            boolean filesAffected) {
        String at = " " + quoted(mountPoint);
        List<StatusReport.DiskReport> away =
                disks.stream().filter(disk -> !disk.serves()).toList();
        if (filesAffected || pool.failedStripes() > 0) {
            return away.isEmpty()
                    ? "restore or delete the affected files, then: curfs scrub" + at
                    : "reconnect the disks that are away; if one has a new path: curfs disk add" + at + " PATH";
        }
        boolean working = work.stripesToRepair() > 0;
        if (!working
                && work.stripesBlocked() > 0
                && disks.stream().anyMatch(disk -> disk.draining() && disk.chunks() > 0)
                && away.stream().allMatch(StatusReport.DiskReport::draining)) {
            return "make room with: curfs disk add" + at + " NEW";
        }
        Optional<StatusReport.DiskReport> lost =
                away.stream().filter(disk -> !disk.draining()).findFirst();
        if (lost.isPresent() && !working) {
            boolean spare = disks.size() - away.size() >= width(pool.code()) && work.stripesBlocked() == 0;
            return "reconnect disk " + lost.get().id() + ", or: "
                    + (spare ? "curfs repair" + at : replace(at, lost.get()));
        }
        return disks.stream()
                .filter(disk -> disk.serves() && !disk.draining())
                .filter(disk ->
                        disk.verdict().equals("failing") || disk.expected().equals("failure"))
                .findFirst()
                .map(disk -> replace(at, disk))
                .orElse("");
    }

    private static String replace(String at, StatusReport.DiskReport disk) {
        if (disk.server() != null) {
            return "start a chunk server on a new disk, then: curfs disk drain" + at + " " + disk.id();
        }
        return "curfs disk replace" + at + " " + quoted(disk.path()) + " NEW";
    }

    private static int width(String code) {
        return Pattern.compile("\\+")
                .splitAsStream(code)
                .mapToInt(Integer::parseInt)
                .sum();
    }

    /** So that pasting the advice into a shell runs nothing but the advice. */
    private static String quoted(String word) {
        return PLAIN_WORD.matcher(word).matches() ? word : "'" + word.replace("'", "'\\''") + "'";
    }
}
