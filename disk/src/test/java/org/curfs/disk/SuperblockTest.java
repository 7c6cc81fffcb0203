package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;

class SuperblockTest {
    private static final Superblock FIRST = new Superblock(new UUID(1, 2), 3, 4, 2, 6);
    private static final Superblock SECOND = new Superblock(new UUID(1, 2), 3, 4, 2, 7);

    private final SplittableRandom random = new SplittableRandom(1);
    private final FakeDisk disk = new FakeDisk("disk", 1 << 20, random, () -> Runnable::run);

    @Test
    void anEmptyDiskHasNone() throws IOException {
        assertThat(Superblock.read(disk)).isEqualTo(new Superblock.None());
    }

    @Test
    void rotInOneCopyIsSurvivedAndInBothIsDamage() throws IOException {
        FIRST.write(disk);
        for (int position = 0; position < 8192; position += 3) {
            FakeDisk rotten = disk.copy(random, () -> Runnable::run);
            rotten.rot(Superblock.FILE, position);
            assertThat(Superblock.read(rotten)).isEqualTo(new Superblock.Valid(FIRST, false));
            rotten.rot(Superblock.FILE, (position + 4096) % 8192);
            assertThat(Superblock.read(rotten)).isEqualTo(new Superblock.Damaged());
        }
    }

    @Test
    void aSoundSuperblockOfALaterVersionIsNewerRatherThanDamaged() throws IOException {
        FIRST.write(disk);
        DiskFile file = disk.open(Superblock.FILE);
        ByteBuffer copy = ByteBuffer.allocate(4096);
        file.read(0, copy.array(), 0, 4096);
        copy.putInt(12, 9);
        CRC32C crc = new CRC32C();
        crc.update(copy.array(), 12, 4084);
        file.write(0, copy.putInt(8, (int) crc.getValue()).array(), 0, 4096);
        assertThat(Superblock.read(disk)).isEqualTo(new Superblock.Newer(9));
    }

    @Test
    void aPowerCutDuringAWriteLeavesTheOldOrTheNew() throws IOException {
        FIRST.write(disk);
        Set<Superblock.Reading> seen = new HashSet<>();
        for (int round = 0; round < 200; round++) {
            FakeDisk cut = disk.copy(random, () -> Runnable::run);
            cut.crashAfter(1 + round % 8);
            try {
                SECOND.write(cut);
                cut.powerCut();
                assertThat(Superblock.read(cut)).isEqualTo(new Superblock.Valid(SECOND, true));
            } catch (FakeDisk.Crash crash) {
                cut.powerCut();
                seen.add(Superblock.read(cut));
            }
        }
        assertThat(seen)
                .containsExactlyInAnyOrder(new Superblock.Valid(FIRST, true), new Superblock.Valid(SECOND, true));
    }
}
