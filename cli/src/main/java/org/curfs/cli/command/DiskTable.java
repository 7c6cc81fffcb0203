package org.curfs.cli.command;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.curfs.cli.console.Terminal;
import org.curfs.cli.daemon.StatusReport.DiskReport;

/** The table of disks in {@code curfs status}. In a large pool, disks in the same condition share a row. */
final class DiskTable {
    private static final int MOST_ROWS = 14;
    private static final int FEWEST_FOLDED = 4;

    private record Likeness(String server, String state, String verdict, String remarks) {}

    private DiskTable() {}

    static List<String> of(List<DiskReport> disks, boolean all) {
        List<List<DiskReport>> groups = disks.stream().map(List::of).toList();
        if (!all && groups.size() > MOST_ROWS) {
            groups = fold(disks, true);
        }
        if (!all && groups.size() > MOST_ROWS) {
            groups = fold(disks, false);
        }
        List<String> lines = new ArrayList<>();
        lines.add(row("DISK", "STATE", "SMART", "IO-ERR", "SUM-ERR", "FREE", "PATH"));
        groups.forEach(group -> lines.add(row(group)));
        if (groups.size() < disks.size()) {
            lines.add("'curfs status --all' lists each disk.");
        }
        return lines;
    }

    /** A disk with errors always has a row of its own. Those rows come first. */
    private static List<List<DiskReport>> fold(List<DiskReport> disks, boolean byServer) {
        List<List<DiskReport>> single = new ArrayList<>();
        Map<Likeness, List<DiskReport>> alike = new LinkedHashMap<>();
        for (DiskReport disk : disks) {
            if (disk.ioErrors() + disk.checksumErrors() > 0) {
                single.add(List.of(disk));
            } else {
                String server = byServer || !disk.serves() ? String.valueOf(disk.server()) : "";
                String remarks = disk.state().equals("missing") ? "" : disk.remarks();
                alike.computeIfAbsent(
                                new Likeness(server, disk.state(), disk.verdict(), remarks), _ -> new ArrayList<>())
                        .add(disk);
            }
        }
        List<List<DiskReport>> folded = new ArrayList<>();
        for (List<DiskReport> group : alike.values()) {
            if (group.size() < FEWEST_FOLDED) {
                group.forEach(disk -> single.add(List.of(disk)));
            } else {
                folded.add(group);
            }
        }
        single.sort(Comparator.comparingInt(group -> group.getFirst().id()));
        single.addAll(folded);
        return single;
    }

    private static String row(List<DiskReport> group) {
        DiskReport disk = group.getFirst();
        List<String> servers = group.stream()
                .map(DiskReport::server)
                .filter(Objects::nonNull)
                .distinct()
                .toList();
        String place;
        if (group.size() == 1) {
            place = (servers.isEmpty() ? "" : servers.getFirst() + " ") + disk.path();
        } else {
            place = Terminal.count(group.size(), "disk")
                    + (servers.isEmpty()
                            ? ""
                            : " on " + (servers.size() == 1 ? servers.getFirst() : servers.size() + " servers"));
        }
        return row(
                group.size() == 1 ? Integer.toString(disk.id()) : "*",
                disk.state(),
                disk.verdict(),
                Long.toString(disk.ioErrors()),
                Long.toString(disk.checksumErrors()),
                disk.serves()
                        ? Terminal.size(
                                group.stream().mapToLong(DiskReport::freeBytes).sum())
                        : "-",
                place + (disk.remarks().isEmpty() ? "" : "  (" + disk.remarks() + ")"));
    }

    private static String row(String id, String state, String smart, String io, String sum, String free, String path) {
        return String.format(Locale.ROOT, "%4s  %-7s  %-7s  %6s  %7s  %10s  %s", id, state, smart, io, sum, free, path);
    }
}
