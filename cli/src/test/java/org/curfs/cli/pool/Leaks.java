package org.curfs.cli.pool;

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
    static void checkThatAllIsFreed(Trial trial, Volume volume) {
        empty(trial, volume, InodeId.ROOT);
        Capacity capacity = trial.await(volume.capacity());
        for (int seconds = 0; seconds < 60 && capacity.inodes() > 1; seconds++) {
            trial.world.runFor(Duration.ofSeconds(1));
            capacity = trial.await(volume.capacity());
        }
        assertThat(capacity.inodes()).as("inodes").isEqualTo(1);
        assertThat(capacity.usedBytes()).as("bytes in use").isZero();
    }

    private static void empty(Trial trial, Volume volume, InodeId directory) {
        for (DirectoryEntry entry : trial.await(volume.list(directory, 0, 1000))) {
            if (!entry.name().toString().startsWith(".")) {
                boolean isDirectory = entry.attributes().type() == Attributes.DIRECTORY;
                if (isDirectory) {
                    empty(trial, volume, entry.attributes().inode());
                }
                volume.forget(trial.await(volume.remove(directory, entry.name(), isDirectory))
                        .inode());
            }
        }
    }
}
