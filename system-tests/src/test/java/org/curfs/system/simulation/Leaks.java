package org.curfs.system.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Capacity;
import org.curfs.protocol.meta.DirectoryEntry;
import org.curfs.volume.Volume;

/** Shows that a pool keeps nothing for files that are gone. */
final class Leaks {
    private Leaks() {}

    /** Deletes everything, after which the metadata must count only the root. */
    static void checkThatAllIsFreed(SeededRun run, Volume volume) {
        empty(run, volume, InodeId.ROOT);
        Capacity capacity = run.await(volume.capacity());
        for (int seconds = 0; seconds < 60 && capacity.inodes() > 1; seconds++) {
            run.world.runFor(Duration.ofSeconds(1));
            capacity = run.await(volume.capacity());
        }
        assertThat(capacity.inodes()).as("inodes").isEqualTo(1);
        assertThat(capacity.usedBytes()).as("bytes in use").isZero();
    }

    private static void empty(SeededRun run, Volume volume, InodeId directory) {
        for (DirectoryEntry entry : run.await(volume.list(directory, 0, 1000))) {
            if (!entry.name().toString().startsWith(".")) {
                boolean isDirectory = entry.attributes().type() == Attributes.DIRECTORY;
                if (isDirectory) {
                    empty(run, volume, entry.attributes().inode());
                }
                volume.forget(run.await(volume.remove(directory, entry.name(), isDirectory))
                        .inode());
            }
        }
    }
}
