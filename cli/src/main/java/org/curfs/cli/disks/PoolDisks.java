package org.curfs.cli.disks;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.curfs.cli.console.Refusal;
import org.curfs.disk.Disk;
import org.curfs.disk.Superblock;
import org.curfs.protocol.meta.PoolStatus;

/** The directories given to a mount that hold disks, checked to belong to one pool, with warnings about the others. */
public final class PoolDisks {
    private record Member(Directory directory, Superblock superblock) {}

    private final List<Member> members = new ArrayList<>();
    private final List<String> warnings = new ArrayList<>();

    private final Map<Path, String> leftOut = new LinkedHashMap<>();

    private PoolDisks() {}

    /** For a mount on one machine. */
    public static PoolDisks among(List<Directory> directories) {
        PoolDisks found = ofOnePool(directories);
        found.refuseLan();
        found.refuseInterruptedFormat();
        return found;
    }

    /** Of a pool on one machine or on a LAN. */
    public static PoolDisks ofOnePool(List<Directory> directories) {
        PoolDisks found = new PoolDisks();
        directories.forEach(found::sort);
        if (found.members.isEmpty()) {
            throw new Refusal("None of the directories holds a disk of a pool;"
                    + " check that the drives are mounted, or make a new pool with 'curfs format'.");
        }
        found.refuseStrangers();
        found.refuseCopies();
        return found;
    }

    public List<Path> paths() {
        return members.stream().map(member -> member.directory().path()).toList();
    }

    /** The directories that hold no disk now. */
    public List<Path> vacantPaths() {
        return List.copyOf(leftOut.keySet());
    }

    /** The warnings for the user. A directory that holds no disk is mentioned only if the pool is missing one. */
    public List<String> warnings(PoolStatus status) {
        List<String> all = new ArrayList<>();
        if (status.disks().stream().anyMatch(disk -> disk.state() == PoolStatus.DiskState.MISSING)) {
            all.addAll(leftOut.values());
        }
        members.stream()
                .filter(member -> status.disks().stream()
                        .noneMatch(
                                disk -> disk.id().value() == member.superblock().diskNumber()))
                .forEach(member -> all.add(member.directory().path()
                        + " is not a member of the pool, and is left out; 'curfs disk add' empties it and adds it."));
        all.addAll(warnings);
        return all;
    }

    /** Removes the marks of a format that was cut off at its very end, before the disks come to hold data. */
    public void settleFormat(List<Disk> disks) throws IOException {
        if (members.stream().anyMatch(member -> member.directory().names().contains(Directory.FORMAT_MARK))) {
            Formatter.removeMarks(disks);
        }
    }

    /** Rewrites each superblock that has one corrupt copy. If a disk fails at this, the pool deals with it. */
    public void mendSuperblocks(List<Disk> disks) {
        for (Disk disk : disks) {
            try {
                if (Superblock.read(disk) instanceof Superblock.Valid valid && !valid.bothCopies()) {
                    valid.superblock().write(disk);
                    warnings.add("One copy of the superblock of " + disk.path() + " was damaged, and has been mended.");
                }
            } catch (IOException e) {
                warnings.add("The superblock of " + disk.path() + " cannot be checked (" + Refusal.reason(e) + ").");
            }
        }
    }

    private void sort(Directory directory) {
        Path path = directory.path();
        switch (directory.superblock()) {
            case Superblock.Valid valid -> members.add(new Member(directory, valid.superblock()));
            case Superblock.Newer newer ->
                throw new Refusal(
                        "The disk " + path + " has format " + newer.version() + ", which is newer than this program's "
                                + Superblock.VERSION + "; upgrade CURFS to mount it.");
            case Superblock.Damaged _ -> leaveOut(path, "has a damaged superblock");
            case Superblock.None _ -> {
                if (!directory.trouble().isEmpty()) {
                    leaveOut(path, "cannot be read (" + directory.trouble() + ")");
                } else if (directory.names().isEmpty()) {
                    leaveOut(path, directory.exists() ? "is empty" : "does not exist");
                } else if (directory.names().stream().anyMatch(Directory::isOwnName)) {
                    leaveOut(path, "has no superblock");
                } else {
                    throw new Refusal(path + " holds other files and is not a disk of a pool; leave it out.");
                }
            }
        }
    }

    private void leaveOut(Path path, String why) {
        leftOut.put(path, path + " " + why + ", so the pool runs without it.");
    }

    private void refuseStrangers() {
        Map<UUID, Integer> counts = new HashMap<>();
        members.forEach(member -> counts.merge(member.superblock().pool(), 1, Integer::sum));
        Member typical = members.stream()
                .max(Comparator.comparing(
                        member -> counts.getOrDefault(member.superblock().pool(), 0)))
                .orElseThrow();
        for (Member member : members) {
            if (!member.superblock().pool().equals(typical.superblock().pool())) {
                throw new Refusal("The disk " + member.directory().path() + " belongs to another pool than "
                        + typical.directory().path() + "; give the disks of one pool only.");
            }
        }
    }

    private void refuseCopies() {
        Map<Integer, Path> seen = new HashMap<>();
        for (Member member : members) {
            Path twin = seen.put(
                    member.superblock().diskNumber(), member.directory().path());
            if (twin != null) {
                throw new Refusal(twin + " and " + member.directory().path()
                        + " are copies of the same disk; give only the one that was used last.");
            }
        }
    }

    private void refuseLan() {
        for (Member member : members) {
            if (member.superblock().isOnLan()) {
                throw new Refusal(
                        "The disk " + member.directory().path()
                                + " belongs to a pool on a LAN, whose metadata is with its meta servers; start those and the chunk servers, and mount its curfs:// address.");
            }
        }
    }

    /**
     * Only the metadata can say whether enough disks are here, since the pool may have grown or shrunk since the
     * format.
     */
    private void refuseInterruptedFormat() {
        Superblock pool = members.getFirst().superblock();
        int missing = pool.diskCount() - members.size();
        if (missing > 0
                && members.stream().allMatch(member -> member.directory().isBeingFormatted())) {
            throw new Refusal("The formatting of these disks was interrupted; run 'curfs format' on them again.");
        }
    }
}
