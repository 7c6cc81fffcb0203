package org.curfs.cli.rescue;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.UUID;
import org.curfs.cli.console.Refusal;
import org.curfs.meta.state.Restoration;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.PoolException;

/**
 * A backup that has been read into memory, and found to hold together.
 *
 * @param widestM of the codes that its files and directories have
 */
record LoadedBackup(Instant made, int widestM) {
    static LoadedBackup read(Path file, UUID pool, TemporaryMetadata into, Restoration restoration) throws IOException {
        BackupFile.Head head = BackupFile.read(
                file,
                found -> {
                    if (!found.pool().equals(pool)) {
                        throw new Refusal(
                                file + " is a backup of another pool; give one that was made of these disks.");
                    }
                },
                (kind, payload) -> {
                    if (kind == BackupFile.Kind.ROWS) {
                        restoration.load(payload);
                    } else {
                        RegionFingerprints.load(payload, into.fingerprints);
                    }
                });
        try {
            return new LoadedBackup(head.made(), verify(into));
        } catch (IllegalArgumentException | PoolException _) {
            throw BackupFile.damaged(file);
        }
    }

    /** Follows every name to its stripes. */
    private static int verify(TemporaryMetadata backup) throws IOException {
        Geometry geometry = backup.state.geometry();
        int[] widestM = {
            Math.max(backup.state.code().m(), backup.state.code(InodeId.ROOT).m())
        };
        NamespaceWalk.names(backup, entry -> {
            widestM[0] = Math.max(widestM[0], backup.state.code(entry.inode()).m());
            if (entry.isFile()) {
                NamespaceWalk.regions(backup, entry.inode(), (region, home) -> {
                    PoolReader.Extent extent = PoolReader.Extent.of(geometry, home);
                    if (backup.state.findStripe(home.stripe()) == null
                            || extent.firstBlock() < 0
                            || extent.blocks() < Math.max(1, region.written().length())
                            || extent.blocks() > geometry.regionBlocks() - extent.firstBlock()) {
                        throw new IllegalArgumentException("A region lies outside every stripe.");
                    }
                });
            }
        });
        return widestM[0];
    }
}
