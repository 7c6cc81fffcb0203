package org.curfs.system.mount;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.curfs.cli.fixture.Run;
import org.curfs.cli.host.Processes;
import org.curfs.cli.rescue.DiskFingerprint;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Test;

class ReadOnlyDrivesIT {
    @Test
    void aCrashedPoolWithSomeDrivesReadOnlyAndOneGoneGivesItsFilesAndDoesNotChange() throws IOException {
        assumeTrue(Processes.uid() == 0, "It takes root, to make read-only mounts.");
        byte[] bytes = new byte[400_000];
        new Random(1).nextBytes(bytes);
        List<Path> readOnly = new ArrayList<>();
        try (TestPool pool = TestPool.mounted()) {
            Files.write(pool.file("file"), new byte[bytes.length], StandardOpenOption.CREATE, StandardOpenOption.SYNC);
            Files.write(pool.file("file"), bytes, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
            pool.kill();
            pool.lose(6);
            DiskFingerprint disks = new DiskFingerprint(pool.disks().subList(0, 5));
            try {
                for (Path disk : pool.disks().subList(0, 2)) {
                    Run.ok("mount", "--bind", "-o", "ro", disk, disk);
                    readOnly.add(disk);
                }
                assertThat(pool.mount("-o", "ro").err()).contains("Nothing is written");
                assertThat(pool.file("file")).hasBinaryContent(bytes);
                assertThatThrownBy(() -> Files.delete(pool.file("file"))).hasMessageContaining("Read-only");
                assertThat(pool.status().required("health").asText()).isEqualTo("degraded");
                assertThat(pool.curfs("status", pool.mountPoint()).exited(1).out())
                        .contains("Mode:    read-only", "copy the files that you need")
                        .doesNotContain("Damaged", "Work:");
                assertThat(pool.curfs("repair", pool.mountPoint()).err())
                        .contains("is read-only and cannot be changed");
                pool.umount();
                disks.verify();

                assertThat(pool.curfs("mount", pool.disks(), pool.mountPoint())
                                .exited(1)
                                .err())
                        .contains(pool.disk(2) + " are on read-only drives", "-o ro")
                        .doesNotContain("restore");
            } finally {
                readOnly.forEach(disk -> Run.ok("umount", "--lazy", disk));
            }
        }
    }
}
