package org.curfs.cli.daemon;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.curfs.disk.DiskLockedException;
import org.curfs.disk.LocalDisk;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@SuppressWarnings("deprecation")
class DiskLocksTest {
    @Test
    void aDiskStaysLockedUntilTheLocksAreClosed(@TempDir Path directory) throws IOException {
        try (DiskLocks locks = DiskLocks.take(List.of(directory))) {
            assertThat(locks.disks()).extracting(LocalDisk::path).containsExactly(directory.toString());
            assertThatThrownBy(() -> LocalDisk.open(directory)).isInstanceOf(DiskLockedException.class);
        }
        LocalDisk.open(directory).close();
    }
}
