package org.curfs.system.mount;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Random;
import org.curfs.cli.fixture.Run;
import org.curfs.cli.pool.RealPool;
import org.curfs.cli.rescue.DiskFingerprint;
import org.curfs.system.fixture.Hosts;
import org.curfs.system.fixture.TestLan;
import org.curfs.system.fixture.TestPool;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** From a mounted pool to one without metadata and back, on one machine and then on a LAN. */
class RescueIT {
    private static final ObjectMapper JSON = new ObjectMapper();

    private final byte[] bytes = new byte[400_000];

    @Test
    @Tag("long")
    void aPoolIsCheckedBackedUpAndRestoredThroughTheCommandLine() throws IOException {
        new Random(1).nextBytes(bytes);
        try (TestLan lan = new TestLan(Hosts.onLoopback())) {
            onOneMachine(lan.local, lan.path("backup"));
            onALan(lan, lan.path("backup"));
        }
    }

    private void onOneMachine(TestPool pool, Path backup) throws IOException {
        pool.curfs("up", pool.directory()).succeeded();
        Files.write(pool.file("same"), bytes);
        Files.write(pool.file("changed"), bytes);
        assertThat(pool.curfs("meta", "backup", pool.mountPoint(), backup)
                        .succeeded()
                        .out())
                .startsWith("Saved the metadata of 2 files");
        Files.write(pool.file("changed"), new byte[] {1, 2, 3}, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
        assertThat(pool.curfs("check", pool.disks()).exited(3).err())
                .contains("already mounted at " + pool.mountPoint());
        pool.kill();

        JsonNode sound = JSON.readTree(
                pool.curfs("check", "--json", pool.directory()).succeeded().out());
        assertThat(sound.required("health").asText()).isEqualTo("ok");
        assertThat(sound.required("open_lanes").asInt()).isPositive();
        pool.disks().forEach(disk -> Run.ok("rm", "-r", disk.resolve("meta")));

        assertThat(pool.curfs("meta", "restore", pool.disks(), backup)
                        .succeeded()
                        .out())
                .contains("Intact:  1 file", "Changed: /changed");
        Run.ok("fusermount3", "-uz", pool.mountPoint());
    }

    private void onALan(TestLan lan, Path backup) throws IOException {
        List<Path> disks = lan.local.disks();
        String pool = "curfs://" + lan.metaAddress(1);
        TestLan.Server first = serve(lan, "first");
        Run saved = lan.curfs(
                2, "meta", "backup", "--json", "--token-file", lan.token("token", lan.path("first")), pool, backup);
        assertThat(JSON.readTree(saved.succeeded().out()).required("unverified_files"))
                .isEmpty();
        first.kill();
        JsonNode checked = JSON.readTree(lan.local
                .curfs("check", "--json", "--dir", lan.path("first"), disks)
                .succeeded()
                .out());
        assertThat(checked.required("files").asInt()).isEqualTo(2);
        assertThat(lan.local.curfs("check", disks).succeeded().out()).contains("Limit:   Without the metadata");

        Run restored = lan.local.curfs("meta", "restore", "--json", "--dir", lan.path("second"), disks, backup);
        assertThat(JSON.readTree(restored.succeeded().out())
                        .required("intact_files")
                        .asInt())
                .isEqualTo(2);
        TestLan.Server second = serve(lan, "second");
        lan.curfs(2, "mount", "--token-file", lan.token("new token", lan.path("second")), pool, lan.local.mountPoint())
                .succeeded();

        assertThat(lan.local.file("same")).hasBinaryContent(bytes);
        assertThat(lan.local.file("changed")).doesNotExist();
        Files.write(lan.local.file("new"), bytes, StandardOpenOption.CREATE, StandardOpenOption.SYNC);
        assertThat(lan.local.file("new")).hasBinaryContent(bytes);
        System.arraycopy(new byte[] {1, 2, 3}, 0, bytes, 0, 3);
        assertThat(RealPool.files(lan.local.mountPoint(), "changed"))
                .singleElement()
                .satisfies(kept -> assertThat(kept).hasBinaryContent(bytes));

        // Only the meta server's log knows of the new file.
        second.kill();
        DiskFingerprint untouched = new DiskFingerprint(disks);
        JsonNode logged = JSON.readTree(lan.local
                .curfs("check", "--json", "--dir", lan.path("second"), disks)
                .succeeded()
                .out());
        assertThat(logged.required("files").asInt()).isEqualTo(3);
        untouched.verify();
    }

    private static TestLan.Server serve(TestLan lan, String directory) throws IOException {
        return lan.start(
                        directory,
                        1,
                        "meta-server",
                        "--dir",
                        lan.path(directory),
                        "--listen",
                        lan.metaAddress(1),
                        lan.local.disks())
                .awaitOutput("Serving 6 disks");
    }
}
