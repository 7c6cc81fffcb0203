package org.curfs.system.endurance;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.curfs.cli.fixture.Run;
import org.curfs.fuse.Frontend;
import org.curfs.fuse.FuseMount;
import org.curfs.fuse.MountOptions;
import org.curfs.system.fixture.TestPool;
import org.curfs.volume.Volume;
import org.junit.jupiter.api.Test;

class KilledWhileMountingIT {
    private static final String ASKED = "asked";

    /** Mounts a volume that tells of its first request, and never answers. */
    public static void main(String[] arguments) throws IOException {
        Volume silent = (Volume)
                Proxy.newProxyInstance(Volume.class.getClassLoader(), new Class<?>[] {Volume.class}, (_, _, _) -> {
                    System.out.println(ASKED);
                    return new CompletableFuture<>();
                });
        FuseMount.mount(
                Frontend.NATIVE, silent, Path.of(arguments[0]), MountOptions.parse(List.of()), "silent", Runnable::run);
    }

    @Test
    void aProcessThatIsKilledBeforeItsFirstAnswerEnds() throws Exception {
        try (TestPool pool = TestPool.unformatted()) {
            Process process = Run.builder(
                            Path.of(System.getProperty("java.home"), "bin", "java"),
                            "-cp",
                            System.getProperty("java.class.path"),
                            getClass().getName(),
                            Files.createDirectories(pool.mountPoint()))
                    .redirectErrorStream(true)
                    .start();
            try {
                assertThat(process.inputReader().lines().anyMatch(ASKED::equals))
                        .isTrue();
                process.toHandle().destroyForcibly();
                assertThat(process.waitFor(1, TimeUnit.MINUTES))
                        .as("the process has ended")
                        .isTrue();
            } finally {
                // This aborts the connection, which frees a process that is stuck.
                Run.of("umount", "-f", pool.mountPoint());
            }
        }
    }
}
