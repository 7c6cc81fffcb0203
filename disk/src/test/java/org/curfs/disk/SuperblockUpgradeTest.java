package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;

class SuperblockUpgradeTest {
    private static final Superblock SUPERBLOCK = new Superblock(new UUID(1, 2), 3, 4, 2, 6);
    private static final int COPY_BYTES = 4096;

    @Test
    void anUpgradeSurvivesACrashAtAnyPointOnAFullDriveWithOneRottenCopy() throws IOException {
        for (int seed = 0; seed < 300; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            FakeDisk disk = ofFirstRelease(random);
            if (seed % 3 < 2) {
                disk.rot(Superblock.FILE, seed % 3 * COPY_BYTES + 20);
            }
            disk.setCapacityBytes(disk.usedBytes());
            disk.crashAfter(1 + random.nextInt(6));
            try {
                Superblock.upgrade(disk);
            } catch (FakeDisk.Crash _) {
                // The next start does it again.
            }
            if (random.nextBoolean()) {
                disk.kill();
            } else {
                disk.powerCut();
            }

            Superblock.upgrade(disk);
            disk.loseAllUnsynced();

            // A copy that the crash has torn is mended like a rotten one, by whoever starts the pool.
            assertThat(Superblock.read(disk))
                    .as("seed %d", seed)
                    .isIn(new Superblock.Valid(SUPERBLOCK, true), new Superblock.Valid(SUPERBLOCK, false));
            assertThat(soundVersions(disk)).as("seed %d", seed).containsOnly(2);
        }
    }

    private static FakeDisk ofFirstRelease(SplittableRandom random) throws IOException {
        FakeDisk disk = new FakeDisk("disk", 1 << 20, random, () -> Runnable::run);
        SUPERBLOCK.write(disk);
        ByteBuffer copy = copy(disk, 0).putInt(12, 1);
        copy.putInt(8, checksum(copy));
        try (DiskFile file = disk.open(Superblock.FILE)) {
            file.write(0, copy.array(), 0, COPY_BYTES);
            file.write(COPY_BYTES, copy.array(), 0, COPY_BYTES);
            file.sync();
        }
        return disk;
    }

    private static List<Integer> soundVersions(Disk disk) throws IOException {
        return Stream.of(copy(disk, 0), copy(disk, COPY_BYTES))
                .filter(copy -> copy.getInt(8) == checksum(copy))
                .map(copy -> copy.getInt(12))
                .toList();
    }

    private static int checksum(ByteBuffer copy) {
        CRC32C crc = new CRC32C();
        crc.update(copy.array(), 12, COPY_BYTES - 12);
        return (int) crc.getValue();
    }

    private static ByteBuffer copy(Disk disk, int position) throws IOException {
        byte[] copy = new byte[COPY_BYTES];
        try (DiskFile file = disk.open(Superblock.FILE)) {
            file.read(position, copy, 0, COPY_BYTES);
        }
        return ByteBuffer.wrap(copy);
    }
}
