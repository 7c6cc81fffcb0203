package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.curfs.disk.Disk;
import org.curfs.disk.OverlayDisk;
import org.curfs.protocol.DiskId;

/** A view of each disk that can be written without changing it. */
final class Overlays implements AutoCloseable {
    private final NavigableMap<DiskId, OverlayDisk> overlays = new TreeMap<>();

    Overlays(IdleDisks disks) {
        disks.real().forEach((id, disk) -> overlays.put(id, new OverlayDisk(disk)));
    }

    NavigableMap<DiskId, Disk> disks() {
        return new TreeMap<>(overlays);
    }

    /** Throws if what was seen through them cannot be believed. */
    @Override
    public void close() throws IOException {
        try {
            for (OverlayDisk overlay : overlays.values()) {
                overlay.requireIntact();
            }
        } finally {
            for (OverlayDisk overlay : overlays.values()) {
                overlay.close();
            }
        }
    }
}
