package org.curfs.cli.rescue;

import java.io.IOException;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.curfs.disk.Disk;
import org.curfs.disk.OverlayDisk;
import org.curfs.protocol.DiskId;
import org.slf4j.LoggerFactory;

/** A view of each disk that can be written without changing it. */
final class Overlays implements AutoCloseable {
    private final NavigableMap<DiskId, OverlayDisk> overlays = new TreeMap<>();

    Overlays(IdleDisks disks) {
        disks.real().forEach((id, disk) -> overlays.put(id, new OverlayDisk(disk)));
    }

    NavigableMap<DiskId, Disk> disks() {
        return new TreeMap<>(overlays);
    }

    void showRealSpace() {
        overlays.values().forEach(OverlayDisk::showRealSpace);
    }

    /** Throws if what was seen through them cannot be believed. */
    void requireIntact() throws IOException {
        for (OverlayDisk overlay : overlays.values()) {
            overlay.requireIntact();
        }
    }

    /** Forgets the changes. */
    void discard() {
        for (OverlayDisk overlay : overlays.values()) {
            try {
                overlay.close();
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
