package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class GenerationFileTest {
    @Test
    void aCrashLeavesTheOldGenerationOrTheNew() throws IOException {
        for (int seed = 0; seed < 200; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            FakeDisk disk = new FakeDisk("disk", 1 << 20, random, () -> Runnable::run);
            long durable = 0;
            for (long next = 1; next < 8; next++) {
                disk.crashAfter(1 + random.nextInt(6));
                try {
                    GenerationFile.writeDurably(disk, next);
                    durable = next;
                } catch (FakeDisk.Crash _) {
                    // It is in doubt.
                }
                if (random.nextBoolean()) {
                    disk.kill();
                } else {
                    disk.powerCut();
                }
                assertThat(GenerationFile.readDurably(disk)).as("seed %d", seed).isBetween(durable, next);
            }
        }
    }

    @Test
    void aProbeChangesNoGeneration() throws IOException {
        FakeDisk disk = new FakeDisk("disk", 1 << 20, new SplittableRandom(1), () -> Runnable::run);
        GenerationFile.probe(disk);
        assertThat(GenerationFile.read(disk)).isZero();
        GenerationFile.writeDurably(disk, 7);
        GenerationFile.probe(disk);
        disk.loseAllUnsynced();
        assertThat(GenerationFile.read(disk)).isEqualTo(7);
    }
}
