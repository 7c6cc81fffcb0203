package org.curfs.system.mount;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Test;

class BenchIT {
    @Test
    void aSignalEndsTheRunAndItsFilesAreRemoved() throws IOException {
        try (TestPool pool = TestPool.unformatted()) {
            Path directory = Files.createDirectory(pool.directory());
            Process bench = pool.command("bench", "--size", "2M", "--time", "1h", directory)
                    .start();
            await().atMost(Duration.ofMinutes(2)).until(() -> {
                assertThat(bench.isAlive()).isTrue();
                return Run.ok("find", directory, "-size", "2M").contains("large");
            });

            bench.toHandle().destroy();
            Run.awaitExit(bench.pid());

            assertThat(bench.onExit().join().exitValue()).isNotZero();
            assertThat(bench.getInputStream()).isEmpty();
            assertThat(directory).isEmptyDirectory();
        }
    }
}
