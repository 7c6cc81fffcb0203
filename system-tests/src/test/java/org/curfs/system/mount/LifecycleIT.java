package org.curfs.system.mount;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.curfs.cli.fixture.Run;
import org.curfs.disk.Superblock;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Test;

class LifecycleIT {
    @Test
    void upStatusMergeAndUmountWorkOnRelativePathsWithSpaces() throws IOException {
        try (TestPool pool = TestPool.unformatted()) {
            String name = "my tank, 100% \\ caf\u00e9:1";
            Path mount = pool.scratch().resolve(name).resolve("mnt");
            Run up = Run.of(pool.command("up", name).directory(pool.scratch().toFile()))
                    .succeeded();
            assertThat(up.out()).contains("Formatted 6 disks as 4+2", "Mounted at " + mount);
            assertThat(up.err()).containsOnlyOnce("share one device");
            Files.writeString(mount.resolve("file"), "kept");

            assertThat(pool.curfs("status", mount.resolve("file")).succeeded().out())
                    .contains("ok; survives the loss of any 2 disks", name + "/disk6");
            pool.curfs("merge", mount).succeeded();
            pool.curfs("umount", mount).succeeded();
            assertThat(mount).isEmptyDirectory();
            assertThat(pool.log()).contains("Stopped");

            assertThat(pool.curfs("up", mount.getParent()).succeeded().out()).doesNotContain("Formatted");
            assertThat(mount.resolve("file")).hasContent("kept");
        }
    }

    @Test
    void umountRefusesABusyMountAndOtherwiseOutlastsTheProcess() throws IOException {
        try (TestPool pool = TestPool.mounted()) {
            JsonNode status = pool.printedStatus();
            assertThat(status.get("disks").findValuesAsText("path"))
                    .isEqualTo(pool.disks().stream().map(Path::toString).toList());
            assertThat(status.get("disks").findValuesAsText("state")).containsOnly("online");
            assertThat(Path.of(status.get("log").asText())).isNotEmptyFile();

            try (OutputStream file = Files.newOutputStream(pool.file("open"))) {
                assertThat(pool.curfs("umount", pool.mountPoint()).exited(1).err())
                        .contains("is in use");
                file.write(1);
            }
            pool.umount();
            assertThat(Path.of("/proc", status.get("pid").asText(), "exe")).doesNotExist();
            assertThat(pool.curfs("status", pool.mountPoint()).exited(3).err()).contains("No pool is mounted");
        }
    }

    @Test
    void aMountStraightAfterAPlainUmountWaitsForTheOldProcess() throws IOException {
        try (TestPool pool = TestPool.mounted()) {
            Files.writeString(pool.file("file"), "kept");
            long old = pool.pid();
            // Held still, the old process is sure to have its locks when the new one comes.
            Run.ok("kill", "-STOP", old);
            Run.ok("fusermount3", "-uz", pool.mountPoint());
            Process mount =
                    pool.command("mount", pool.disks(), pool.mountPoint()).start();
            await().during(Duration.ofSeconds(2)).until(mount::isAlive);
            Run.ok("kill", "-CONT", old);

            assertThat(mount.onExit().join().exitValue()).isZero();
            assertThat(pool.log()).contains("Stopped");
            assertThat(pool.file("file")).hasContent("kept");
        }
    }

    @Test
    void aSignalStopsAForegroundMountInOrderEvenWithAFileOpen() throws IOException {
        try (TestPool pool = TestPool.formatted()) {
            String disks = String.join(
                    ":", pool.disks().reversed().stream().map(Path::toString).toList());
            Process mount =
                    pool.command("mount", "-f", disks, pool.mountPoint()).start();
            assertThat(mount.inputReader().readLine()).startsWith("Mounted at");
            String script = "exec 3>\"$0\" && printf kept >&3 && echo written && exec sleep 120";
            Process writer = Run.builder("sh", "-c", script, pool.file("file")).start();
            try {
                assertThat(writer.inputReader().readLine()).isEqualTo("written");
                Run.ok("kill", "-TERM", mount.pid());
                assertThat(mount.onExit().join().exitValue()).as(pool.log()).isZero();
            } finally {
                writer.destroy();
            }
            assertThat(pool.isMounted()).isFalse();
            pool.mount();
            assertThat(pool.file("file")).hasContent("kept");
        }
    }

    @Test
    void aStaleMountIsCalledSoAndIsClearedByUpAndByUmount() throws IOException {
        try (TestPool pool = TestPool.mounted()) {
            Files.writeString(pool.file("file"), "closed");
            pool.kill();
            assertThat(pool.curfs("status", "--json", pool.file("file"))
                            .exited(2)
                            .out())
                    .contains("\"health\":\"failed\"", "is stale");

            pool.curfs("up", pool.directory()).succeeded();
            assertThat(pool.file("file")).hasContent("closed");
            pool.kill();
            pool.umount();
            assertThat(pool.isMounted()).isFalse();
        }
    }

    @Test
    void anInterruptedUpCanBeRunAgain() throws IOException {
        try (TestPool pool = TestPool.unformatted()) {
            Process up = pool.command("up", pool.directory()).start();
            await().pollDelay(Duration.ZERO)
                    .pollInterval(Duration.ofMillis(2))
                    .atMost(Duration.ofMinutes(2))
                    .until(() -> Files.exists(pool.disk(1).resolve("journal")));
            TestPool.kill(up.pid());
            assertThat(pool.disk(1).resolve("formatting")).exists();

            pool.curfs("up", pool.directory()).succeeded();
            assertThat(pool.printedStatus().get("health").asText()).isEqualTo("ok");
        }
    }

    @Test
    void halfOfAMirrorMountsOnlyWhenAskedTo() throws IOException {
        try (TestPool pool = TestPool.unformatted()) {
            List<Path> disks = pool.disks().subList(0, 2);
            assertThat(pool.curfs("format", disks).succeeded().out()).contains("as 1+1");
            Files.createDirectory(pool.mountPoint());
            pool.lose(1);
            assertThat(pool.curfs("mount", disks, pool.mountPoint()).exited(1).err())
                    .contains("-o degraded");
            pool.curfs("mount", "-o", "noatime,degraded", disks, pool.mountPoint())
                    .succeeded();
            Files.writeString(pool.file("file"), "kept");
            pool.curfs("status", pool.mountPoint()).exited(1);
        }
    }

    @Test
    void aRottenCopyOfASuperblockIsMendedAndADiskWithTwoIsLeftOut() throws IOException {
        try (TestPool pool = TestPool.formatted()) {
            Path mendable = pool.disk(1).resolve(Superblock.FILE);
            byte[] sound = Files.readAllBytes(mendable);
            byte[] rotten = sound.clone();
            rotten[20] ^= 1;
            Files.write(mendable, rotten);
            Files.writeString(pool.disk(2).resolve(Superblock.FILE), "noise");

            assertThat(pool.mount().err()).contains("has been mended", "disk2 has a damaged superblock");
            assertThat(mendable).hasBinaryContent(sound);
            assertThat(pool.printedStatus().get("disks").findValuesAsText("state"))
                    .containsExactly("online", "missing", "online", "online", "online", "online");
        }
    }
}
