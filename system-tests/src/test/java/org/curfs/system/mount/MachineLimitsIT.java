package org.curfs.system.mount;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Real mounts on a machine that is short of something. */
class MachineLimitsIT {
    @Test
    void tooLittleIsRefusedInASentenceAndAnErrorEndsTheProcess() {
        try (TestPool pool = TestPool.formatted()) {
            assertThat(mountInForeground(pool, "-XX:MaxRAM=200m", 1024)
                            .exited(1)
                            .err())
                    .contains("needs a heap of 112 MiB with 6 disks");
            assertThat(mountInForeground(pool, "", 300).exited(1).err())
                    .contains("needs 424 file descriptors with 6 disks, and may open only 300");
            assertThat(mountInForeground(pool, "-XX:MaxDirectMemorySize=1m", 1024)
                            .exited(70)
                            .err())
                    .contains("CURFS stops, because it has run out of memory");
        }
    }

    @Test
    void twentyFourDisksTakeAHeavyLoadInHalfAGibibyteWithTheUsualDescriptors() throws IOException {
        try (TestPool pool = TestPool.unformatted()) {
            Run.ok("mkdir", "-p", pool.mountPoint());

            List<Path> disks = IntStream.rangeClosed(1, 24).mapToObj(pool::disk).toList();
            List<Path> mounted = new ArrayList<>();
            try {
                for (Path disk : disks) {
                    Files.createDirectory(disk);
                    assumeTrue(
                            Run.of("mount", "-t", "tmpfs", "-o", "size=128m", "none", disk)
                                            .exitCode()
                                    == 0,
                            "needs root");
                    mounted.add(disk);
                }
                pool.curfs("format", "--code", "20+4", disks).succeeded();
                Run.of(limited(pool.command("mount", disks, pool.mountPoint()), "-XX:MaxRAM=512m", 1024))
                        .succeeded();

                Run.ok(
                        "fio",
                        "--name=w",
                        "--directory=" + pool.mountPoint(),
                        "--size=600m",
                        "--io_size=64m",
                        "--rw=randwrite",
                        "--bs=64k",
                        "--fallocate=none",
                        "--verify=crc32c",
                        "--verify_state_save=0",
                        "--end_fsync=1");

                JsonNode status = pool.status();
                assertThat(status.required("health").asText()).isEqualTo("ok");
                assertThat(status.at("/pool/drive_losses_tolerated").isMissingNode())
                        .isTrue();
                assertThat(status.findValuesAsText("verdict")).containsOnly("unknown");
                pool.umount();
            } finally {
                mounted.forEach(disk -> Run.ok("umount", "-l", disk));
            }
        }
    }

    @Test
    @Tag("long")
    void overwritesOfALargeFileFitInHalfAGibibyte() {
        try (TestPool pool = TestPool.formatted()) {
            Run.of(limited(pool.command("mount", pool.disks(), pool.mountPoint()), "-XX:MaxRAM=512m", 1024))
                    .succeeded();

            Run.ok(
                    "fio",
                    "--directory=" + pool.mountPoint(),
                    "--filename=f",
                    "--size=2g",
                    "--verify_state_save=0",
                    "--name=fill",
                    "--rw=write",
                    "--bs=1m",
                    "--name=update",
                    "--stonewall",
                    "--rw=randwrite",
                    "--bsrange=4k-64k",
                    "--io_size=1g",
                    "--verify=crc32c");

            assertThat(pool.status().required("health").asText()).isEqualTo("ok");
            assertThat(pool.status().at("/pool/drive_losses_tolerated").asInt(-1))
                    .isZero();
        }
    }

    @Test
    void aDriveThatIsOutOfInodesIsNamedAndThePoolCountsAsFull() throws IOException {
        try (TestPool pool = TestPool.unformatted()) {
            Run.ok("mkdir", "-p", pool.mountPoint(), pool.disk(1));
            assumeTrue(
                    Run.of("mount", "-t", "tmpfs", "-o", "size=256m,nr_inodes=32", "none", pool.disk(1))
                                    .exitCode()
                            == 0,
                    "needs root");
            try {
                pool.curfs("format", "--code", "1+1", pool.disk(1), pool.disk(2))
                        .succeeded();
                pool.curfs("mount", pool.disk(1), pool.disk(2), pool.mountPoint())
                        .succeeded();
                Path others = Files.createDirectory(pool.disk(1).resolve("lost+found"));
                for (int i = 0; i < 8; i++) {
                    Files.createFile(others.resolve("file" + i));
                }

                Awaitility.await()
                        .untilAsserted(() ->
                                assertThat(pool.status().path("next").asText()).contains("disk 1 is out of inodes"));

                assertThat(pool.status().at("/disks/0/trouble").asText()).isEqualTo("out_of_inodes");
                assertThat(pool.status().at("/pool/available_bytes").asLong(-1)).isZero();
                pool.umount();
            } finally {
                Run.ok("umount", "-l", pool.disk(1));
            }
        }
    }

    private static Run mountInForeground(TestPool pool, String javaOptions, int descriptors) {
        return Run.of(limited(pool.command("mount", "-f", pool.disks(), pool.mountPoint()), javaOptions, descriptors));
    }

    private static ProcessBuilder limited(ProcessBuilder command, String javaOptions, int descriptors) {
        command.environment().merge("CURFS_JAVA_OPTS", javaOptions, (old, more) -> old + " " + more);
        List<String> words = new ArrayList<>(List.of("prlimit", "--nofile=" + descriptors));
        words.addAll(command.command());
        return command.command(words);
    }
}
