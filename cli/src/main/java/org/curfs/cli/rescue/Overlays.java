package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.curfs.disk.Disk;
import org.curfs.disk.OverlayDisk;
import org.curfs.protocol.DiskId;
import org.slf4j.LoggerFactory;

/** A view of each disk that can be written without changing it. */
final class Overlays implements AutoCloseable {
    private final NavigableMap<DiskId, OverlayDisk> overlays = new TreeMap<>();
    private final Set<DiskId> hung = ConcurrentHashMap.newKeySet();

    Overlays(IdleDisks disks) {
        disks.real().forEach((id, disk) -> overlays.put(id, new OverlayDisk(disk)));
    }

    NavigableMap<DiskId, Disk> disks() {
        return new TreeMap<>(overlays);
    }

    void showRealSpace() {
        overlays.values().forEach(OverlayDisk::showRealSpace);
    }

    /** Throws if an overlay has failed, so that what was read through it cannot be trusted. */
    void requireIntact() throws IOException {
        for (OverlayDisk overlay : overlays.values()) {
            overlay.requireIntact();
        }
    }

    /** For a disk with a read that hangs, which closing would wait for. */
    void leaveOpen(DiskId disk) {
        hung.add(disk);
    }

    /** Forgets the changes. */
    void discard() {
        for (Map.Entry<DiskId, OverlayDisk> overlay : overlays.entrySet()) {
            try {
                if (!hung.contains(overlay.getKey())) {
                    overlay.getValue().close();
                }
            } catch (IOException e) {
                LoggerFactory.getLogger(Overlays.class).debug("A temporary file did not close: {}", e.getMessage());
            }
        }
    }

    /** Throws as {@link #requireIntact} does. */
    @Override
    public void close() throws IOException {
        discard();
        requireIntact();
    }
}
