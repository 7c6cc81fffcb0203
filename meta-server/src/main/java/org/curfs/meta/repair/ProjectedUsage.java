package org.curfs.meta.repair;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.curfs.meta.placement.Room;
import org.curfs.meta.state.MetaState;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Geometry;

/**
 * Projects how full the disks would be after some chunks have moved. The meta server does not know which blocks of a
 * chunk are holes, so each chunk counts as the pool's average. Disks on one device share its free space.
 */
final class ProjectedUsage {
    private final double chunkBytes;
    private final Map<DiskId, String> devices = new TreeMap<>();
    private final Map<String, Double> freeBytes = new HashMap<>();
    private final Map<String, Integer> sharers = new HashMap<>();
    private final Map<DiskId, Long> chunks = new HashMap<>();

    ProjectedUsage(MetaState state, List<Room> rooms) {
        double fileBlocks = (double) (state.usage().blocks() - state.usage().reservedBlocks());
        long stripes = Math.max(1, state.census().stripes().size());
        chunkBytes = (1 + fileBlocks / (double) stripes / state.code().k()) * Geometry.BLOCK_BYTES;
        for (Room room : rooms) {
            devices.put(room.disk(), room.device());
            freeBytes.merge(room.device(), (double) room.bytes(), Math::min);
            sharers.merge(room.device(), 1, Integer::sum);
            chunks.put(room.disk(), state.census().chunks(room.disk()));
        }
    }

    /** The online disks. */
    Set<DiskId> disks() {
        return devices.keySet();
    }

    /** How full a disk would be, from 0 to 1, with this many more chunks. */
    double fill(DiskId disk, int more) {
        double held = chunks.getOrDefault(disk, 0L) * chunkBytes;
        return (held + more * chunkBytes) / Math.max(1, held + free(disk) / sharers.getOrDefault(devices.get(disk), 1));
    }

    boolean fits(DiskId from, DiskId to) {
        return free(to) >= chunkBytes || Objects.equals(devices.get(from), devices.get(to));
    }

    void move(DiskId from, DiskId to) {
        add(from, -1);
        add(to, 1);
    }

    private void add(DiskId disk, long count) {
        String device = devices.get(disk);
        if (device != null) {
            chunks.merge(disk, count, Long::sum);
            freeBytes.merge(device, -count * chunkBytes, Double::sum);
        }
    }

    private double free(DiskId disk) {
        return freeBytes.getOrDefault(devices.get(disk), 0.0);
    }
}
