package org.curfs.system.lan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.Hosts;
import org.curfs.system.fixture.TestLan;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The first meta server's directory lies on a loop drive, which is frozen or filled. */
@Tag("long")
class MetaDriveIT {
    private TestLan lan;
    private Path drive;
    private Path mountPoint;
    private Path token;
    private TestLan.Server first;

    @BeforeEach
    void start() throws IOException {
        lan = new TestLan(Hosts.onLoopback());
        drive = Files.createDirectory(lan.path("drive"));
        Run.ok("mkfs.ext4", "-q", "-m", "0", lan.path("image"), "64M");
        assumeTrue(Run.of("mount", "-o", "loop", lan.path("image"), drive).exitCode() == 0, "needs loop devices");
        first = startMeta(1, drive.resolve("meta"));
        token = lan.token("token", drive.resolve("meta"), "--meta");
        mountPoint = Files.createDirectory(lan.path("mnt"));
        lan.curfs(4, "mount", "--token-file", token, "curfs://" + lan.metaAddress(1), mountPoint);
        Files.createDirectory(mountPoint.resolve("before"));
    }

    @AfterEach
    void stop() {
        Run.of("fsfreeze", "-u", drive);
        Run.of("umount", "-l", drive);
        lan.close();
    }

    @Test
    void theOnlyServerWaitsForAHungDriveAndEndsOnAFullOne() throws IOException {
        Run.ok("fsfreeze", "-f", drive);
        CompletableFuture<Run> made = CompletableFuture.supplyAsync(() -> Run.of("mkdir", mountPoint.resolve("late")));
        await().atMost(TestLan.PATIENCE)
                .untilAsserted(() -> assertThat(status()).contains("\"failed\"", lan.metaAddress(1) + " hangs"));
        Run.ok("fsfreeze", "-u", drive);

        made.join().succeeded();
        assertThat(first.awaitOutput("works again").output()).doesNotContain("lapse");

        Run.of("cp", "/dev/zero", drive.resolve("filler"));
        Process writer = Run.builder(
                        "sh",
                        "-c",
                        "for i in $(seq 200); do setfattr -n user.x -v $(printf %060000d $i) \"$0\"; done",
                        mountPoint)
                .start();
        assertThat(first.awaitExit()).isEqualTo(70);
        writer.destroy();
        assertThat(first.output()).contains("CURFS stops, because the replicated log", "No space left");
        Files.delete(drive.resolve("filler"));
        first.restart();
        first.awaitOutput("Serving the metadata");
        assertThat(mountPoint.resolve("late")).isDirectory();
    }

    @Test
    void aLeaderWhoseDriveHangsIsLeftBehindAndTakenBack() throws IOException {
        for (int host : List.of(2, 3)) {
            startMeta(host, lan.path("meta" + host), "--join", lan.metaAddress(1), "--token-file", token);
        }
        Run.ok("fsfreeze", "-f", drive);
        Files.createDirectory(mountPoint.resolve("meanwhile"));
        awaitMargin(0);
        assertThat(status()).contains("\"state\":\"slow\"");
        Run.ok("fsfreeze", "-u", drive);

        awaitMargin(1);
        assertThat(first.output()).contains("gives up the lead").doesNotContain("lapse");
        assertThat(mountPoint.toFile().list()).containsExactlyInAnyOrder("before", "meanwhile");
    }

    private void awaitMargin(int servers) {
        await().atMost(TestLan.PATIENCE)
                .pollInterval(Duration.ofSeconds(1))
                .untilAsserted(() -> assertThat(status()).contains("\"metadata_can_lose\":{\"disks\":" + servers));
    }

    private String status() throws IOException {
        return lan.status(4, mountPoint).toString();
    }

    private TestLan.Server startMeta(int host, Path directory, Object... options) throws IOException {
        return lan.start(
                        "meta" + host,
                        host,
                        "meta-server",
                        "--dir",
                        directory,
                        "--listen",
                        lan.metaAddress(host),
                        List.of(options))
                .awaitOutput("Serving the metadata");
    }
}
