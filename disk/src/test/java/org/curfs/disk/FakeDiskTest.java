package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class FakeDiskTest {
    private final SplittableRandom random = new SplittableRandom(1);
    private final FakeDisk disk = new FakeDisk("disk", 64 << 10, random, () -> Runnable::run);
    private DiskFile file;

    @BeforeEach
    void makeADurableFile() throws IOException {
        file = disk.create("file");
        fill(0, 8192, 1);
        file.sync();
        disk.syncDirectory("");
    }

    @Test
    void aPowerCutLeavesEachSectorInAnyStateThatItHadSinceTheLastSync() throws IOException {
        fill(0, 1024, 2);
        fill(0, 1024, 3);
        disk.kill();
        Set<List<Byte>> seen = new HashSet<>();
        for (int round = 0; round < 1000; round++) {
            byte[] bytes = contentOf(afterPowerCut());
            assertThat(bytes[511]).isEqualTo(bytes[0]);
            assertThat(bytes[1024]).isEqualTo((byte) 1);
            seen.add(List.of(bytes[0], bytes[512]));
        }
        assertThat(seen).hasSize(9);
    }

    @Test
    void aPowerCutLosesAnySubsetOfChangesToNames() throws IOException {
        disk.create("made");
        disk.rename("file", "renamed");
        Set<List<String>> seen = new HashSet<>();
        for (int round = 0; round < 200; round++) {
            seen.add(afterPowerCut().list(""));
        }
        assertThat(seen)
                .containsExactlyInAnyOrder(
                        List.of("file"), List.of("file", "made"), List.of("renamed"), List.of("made", "renamed"));
    }

    @Test
    void anUnsyncedTruncationMayBeLost() throws IOException {
        file.truncate(100);
        Set<Integer> sizes = new HashSet<>();
        for (int round = 0; round < 50; round++) {
            sizes.add(contentOf(afterPowerCut()).length);
        }
        assertThat(sizes).containsExactlyInAnyOrder(100, 8192);
    }

    @Test
    void aCrashStopsAtTheChosenOperationAndAKillClosesHandles() throws IOException {
        disk.crashAfter(2);
        fill(0, 1, 7);
        assertThatThrownBy(file::sync).isInstanceOf(FakeDisk.Crash.class);
        disk.kill();
        assertThatThrownBy(file::sync).isInstanceOf(IOException.class);
        assertThat(disk.failure()).isNull();
        assertThat(contentOf(disk)[0]).isEqualTo((byte) 7);
    }

    @Test
    void aFullDiskRefusesNewPagesUntilSomeAreDiscarded() throws IOException {
        assertThatThrownBy(() -> fill(8192, 64 << 10, 2)).isInstanceOf(DiskFullException.class);
        assertThat(disk.space().freeBytes()).isZero();
        fill(0, 4096, 3);
        file.discard(4096, 8192);
        assertThat(disk.usedBytes()).isEqualTo(56 << 10);
        fill(1 << 20, 8192, 4);
        disk.delete("file");
        assertThat(disk.usedBytes()).isZero();
    }

    @Test
    void aFailedSyncFailsEveryLaterCall() {
        disk.failNextSync();
        assertThatThrownBy(file::sync).isInstanceOf(IOException.class);
        assertThatThrownBy(() -> disk.list("")).hasMessageContaining("has failed");
    }

    @Test
    void anUnpluggedDiskStaysAwayAcrossARestartUntilItIsPluggedIn() throws IOException {
        disk.unplug();
        disk.kill();
        assertThatThrownBy(disk::probe).hasMessageContaining("unplugged");
        disk.plugIn();
        assertThat(contentOf(disk)).hasSize(8192).containsOnly(1);
    }

    private FakeDisk afterPowerCut() {
        FakeDisk copy = disk.copy(random, () -> Runnable::run);
        copy.powerCut();
        return copy;
    }

    private void fill(long position, int length, int value) throws IOException {
        byte[] bytes = new byte[length];
        Arrays.fill(bytes, (byte) value);
        file.write(position, bytes, 0, length);
    }

    private static byte[] contentOf(Disk disk) throws IOException {
        try (DiskFile opened = disk.open("file")) {
            byte[] bytes = new byte[(int) opened.size()];
            opened.read(0, bytes, 0, bytes.length);
            return bytes;
        }
    }
}
