package org.curfs.meta.log;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.RingLog;
import org.curfs.protocol.DiskId;
import org.jspecify.annotations.Nullable;

/**
 * Offline access to the mirrored metadata log on a stopped pool's disks, for a check or a restore. Every method blocks.
 */
public final class StoredLog {
    /** More terms than an absent disk can be ahead of the others. */
    private static final long LEAP = 1024;

    private static final String KEPT = "replaced-";

    /**
     * The result of inspecting the metadata log on one disk.
     *
     * @param roster null if no head is whole
     * @param problems each in words that follow the disk's name
     */
    public record Finding(@Nullable Roster roster, long stamp, boolean hasWholeCopy, List<String> problems) {}

    private StoredLog() {}

    /** Checks every checksum. Opening a ring writes to it, so give this an overlay. */
    public static Finding inspect(Disk disk) {
        MetaFiles files = new MetaFiles(disk);
        LogHead head = files.readHead().orElse(null);
        if (head == null) {
            return new Finding(null, 0, false, List.of("has no readable head of the metadata"));
        }
        List<String> problems = new ArrayList<>();
        if (!files.hasBothHeads()) {
            problems.add("has one damaged head of the metadata");
        }
        LogHead.Stored stored = head.copy();
        boolean whole = false;
        if (stored != null) {
            try {
                files.verify(stored.image());
                if (RingLog.hasOneDamagedCheckpoint(disk, MetaFiles.ringName(stored.ringId()))) {
                    problems.add("has one damaged checkpoint of the metadata's log");
                }
                LogCopy.open(disk, new DiskQueue(disk, "meta-log", Runnable::run), stored.image(), stored.ringId());
                whole = true;
            } catch (IOException e) {
                problems.add("has a damaged copy of the metadata");
            }
        }
        return new Finding(head.roster(), head.stamp(), whole, problems);
    }

    /**
     * Makes a state the pool's metadata, in a history that covers every earlier one, so that a disk which returns with
     * an old copy is taken for stale. Nothing is replaced before the new copies are durable.
     *
     * @param found on those disks before
     * @param wanted its revision is the least epoch and revision to take. With no head left to go by, it must exceed
     *     all that the pool has had, as the time in milliseconds does
     * @param keptAs the old files stay beside the new, under this mark
     */
    public static void replace(
            Map<DiskId, Disk> disks,
            Collection<Finding> found,
            Roster wanted,
            StateMachine machine,
            String keptAs,
            RandomGenerator random)
            throws IOException {
        long epoch = Math.max(
                wanted.revision(),
                LEAP + found.stream().mapToLong(Finding::stamp).max().orElse(0));
        long revision = found.stream()
                .map(Finding::roster)
                .filter(Objects::nonNull)
                .mapToLong(Roster::revision)
                .max()
                .orElse(0);
        Roster roster =
                new Roster(wanted.paths(), wanted.m(), wanted.logBytes(), Math.max(wanted.revision(), LEAP + revision));
        Seal.Term term = new Seal.Term(epoch, random.nextLong());
        Seal seal = new Seal(List.of(term), epoch, term);
        Map<DiskId, List<String>> old = new TreeMap<>();
        for (Map.Entry<DiskId, Disk> disk : disks.entrySet()) {
            disk.getValue().createDirectory(MetaFiles.DIRECTORY);
            old.put(disk.getKey(), disk.getValue().list(MetaFiles.DIRECTORY));
        }
        Map<DiskId, LogHead.Stored> copies = new TreeMap<>();
        for (DiskId host : MirrorPlacement.first(disks, roster.m() + 1)) {
            MetaFiles files = new MetaFiles(Objects.requireNonNull(disks.get(host)));
            copies.put(host, files.writeFirstCopy(machine, seal, roster.logBytes(), random));
        }
        // No old head is left when the first new one is written, so a crash never mixes the two histories.
        for (Map.Entry<DiskId, List<String>> names : old.entrySet()) {
            setAside(Objects.requireNonNull(disks.get(names.getKey())), names.getValue(), keptAs);
        }
        for (Map.Entry<DiskId, Disk> disk : disks.entrySet()) {
            new MetaFiles(disk.getValue()).writeHead(new LogHead(epoch, roster, copies.get(disk.getKey())));
        }
    }

    private static void setAside(Disk disk, List<String> names, String mark) throws IOException {
        for (String name : names) {
            if (!name.startsWith(KEPT)) {
                String kept = KEPT + mark + "-" + name;
                while (names.contains(kept)) {
                    kept += "-again";
                }
                disk.rename(MetaFiles.DIRECTORY + "/" + name, MetaFiles.DIRECTORY + "/" + kept);
            }
        }
        disk.syncDirectory(MetaFiles.DIRECTORY);
    }
}
