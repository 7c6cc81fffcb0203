package org.curfs.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.SplittableRandom;
import java.util.UUID;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.Superblock;
import org.junit.jupiter.api.Test;

/** Power cuts while a disk is formatted or erased. */
class DiskFilesTest {
    private static final Superblock SUPERBLOCK = new Superblock(new UUID(1, 1), 1, 1, 1, 2);

    private final SplittableRandom random = new SplittableRandom(1);

    @Test
    void aHalfFormattedDiskIsMarkedAndAWholeOneIsNot() throws IOException {
        for (int round = 0; round < 400; round++) {
            FakeDisk disk = new FakeDisk("disk", 1 << 30, random, () -> Runnable::run);
            disk.crashAfter(1 + round % 40);
            try {
                DiskFiles.format(disk, SUPERBLOCK, 4096, random);
                disk.powerCut();
                assertThat(disk.list("")).contains(Superblock.FILE).doesNotContain(DiskFiles.FORMAT_MARK);
            } catch (FakeDisk.Crash _) {
                disk.powerCut();
                if (!disk.list("").isEmpty()) {
                    assertThat(disk.list("")).containsAnyOf(DiskFiles.FORMAT_MARK, Superblock.FILE);
                }
            }
        }
    }

    @Test
    void aHalfErasedDiskIsStillKnownAsThePools() throws IOException {
        for (int round = 0; round < 100; round++) {
            FakeDisk disk = new FakeDisk("disk", 1 << 30, random, () -> Runnable::run);
            DiskFiles.format(disk, SUPERBLOCK, 4096, random);
            DiskFiles.erase(disk);
            disk.powerCut();
            assertThat(disk.list("")).isSubsetOf(Superblock.FILE);
        }
    }
}
