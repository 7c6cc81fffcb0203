package org.curfs.meta.log;

import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;

/**
 * The list of a pool's disks and the size of its metadata log, stored on every disk so that a mount can count its
 * quorum before it has read the log.
 *
 * @param paths every disk of the pool, and where it was last seen
 * @param m how many disks may be lost
 * @param logBytes the size of each copy's ring
 * @param revision counts the changes to the set of disks, each by one disk
 */
public record Roster(NavigableMap<DiskId, String> paths, int m, long logBytes, long revision) {
    /** The least size of the log. The largest command must fit with room to spare. */
    @Internal
    public static final long MIN_LOG_BYTES = 128 << 10;

    private static final int MAX_LOG_BYTES = 1 << 30;

    static Roster decode(Decoder in) {
        NavigableMap<DiskId, String> paths = new TreeMap<>();
        in.list(each -> Map.entry(each.disk(), each.text())).forEach(disk -> paths.put(disk.getKey(), disk.getValue()));
        Roster roster = new Roster(paths, in.atMost(Code.MAX_M), in.atMost(MAX_LOG_BYTES), in.number());
        if (roster.m < 1 || roster.logBytes < MIN_LOG_BYTES) {
            throw new IllegalArgumentException("The roster is of a log that cannot exist.");
        }
        return roster;
    }

    void encode(Encoder out) {
        out.list(paths.entrySet(), (each, disk) -> each.disk(disk.getKey()).text(disk.getValue()));
        out.integer(m).number(logBytes).number(revision);
    }

    /** How many disks must be present: all but m. */
    int quorum() {
        return paths.size() - m;
    }

    Roster withPaths(Map<DiskId, Disk> present) {
        NavigableMap<DiskId, String> updated = new TreeMap<>(paths);
        present.forEach((id, disk) -> updated.replace(id, disk.path()));
        return new Roster(updated, m, logBytes, revision);
    }

    Roster with(DiskId disk, String path) {
        NavigableMap<DiskId, String> updated = new TreeMap<>(paths);
        return new Roster(updated, m, logBytes, updated.put(disk, path) == null ? revision + 1 : revision);
    }

    Roster surviving(int losses) {
        return new Roster(paths, losses, logBytes, revision + 1);
    }

    Roster without(DiskId disk) {
        NavigableMap<DiskId, String> updated = new TreeMap<>(paths);
        updated.remove(disk);
        return new Roster(updated, m, logBytes, revision + 1);
    }
}
