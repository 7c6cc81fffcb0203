package org.curfs.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskLockTest {
    /** A child process has such copies until it has started its program. */
    @Test
    void aClosedDiskOpensAgainThoughItsDescriptorWasCopied(@TempDir Path directory) throws IOException {
        List<Integer> copies = new ArrayList<>();
        try (var _ = LocalDisk.open(directory)) {
            for (File link : new File("/proc/self/fd").listFiles()) {
                if (link.getCanonicalFile().equals(directory.toRealPath().toFile())) {
                    copies.add(Syscalls.call("dup", Integer.parseInt(link.getName())));
                }
            }
        }
        try {
            assertThat(copies).isNotEmpty().allMatch(copy -> copy >= 0);
            LocalDisk.open(directory).close();
        } finally {
            copies.forEach(copy -> Syscalls.call("close", copy));
        }
    }
}
