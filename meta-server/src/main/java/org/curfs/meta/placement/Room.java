package org.curfs.meta.placement;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.curfs.protocol.DiskId;

/**
 * The space, in bytes, that one online disk offers for placing chunks, with the host and device that the disk is on.
 *
 * @param device equal for disks that draw on the same space
 */
public record Room(DiskId disk, String host, String device, long bytes) {
    /** A disk of a pool on one machine. */
    public Room(DiskId disk, String device, long bytes) {
        this(disk, "", device, bytes);
    }

    /** The disks of each device, in a fixed order. */
    static Collection<List<Room>> byDevice(List<Room> rooms) {
        return rooms.stream()
                .sorted(Comparator.comparing(Room::disk))
                .collect(Collectors.groupingBy(Room::device, TreeMap::new, Collectors.toList()))
                .values();
    }

    /** Takes the least figure, because the disks of one device report the same space at different moments. */
    static long sharedBytes(List<Room> ofOneDevice) {
        return Math.max(0, ofOneDevice.stream().mapToLong(Room::bytes).min().orElse(0));
    }
}
