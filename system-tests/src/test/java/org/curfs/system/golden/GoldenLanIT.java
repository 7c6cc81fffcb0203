package org.curfs.system.golden;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import org.curfs.cli.fixture.Run;
import org.curfs.system.fixture.TestLan;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * A pool on a LAN, as the first release left it when all its hosts died at once. Every release must pass this test with
 * the archive as it is. The clock was years behind when it was written, so its certificates have always been expired by
 * the wall clock, and no later date can make a difference.
 */
class GoldenLanIT {
    private static final Path ARCHIVE =
            Path.of(System.getProperty("curfs.root"), "system-tests/src/test/golden/lan-1.zip");
    private static final int MOST_READ = 1 << 20;

    private GoldenLan golden;

    @BeforeEach
    void unpack() throws IOException {
        golden = new GoldenLan();
        golden.unpack(ARCHIVE);
    }

    @AfterEach
    void stop() {
        golden.close();
    }

    @Test
    void itIsUpgradedOnlyByAMajorityAndReadsBackWhole() throws IOException {
        String untouched = checksums();
        TestLan.Server first = golden.startServer(1).awaitOutput("start or upgrade");
        assertThat(checksums()).isEqualTo(untouched);

        golden.startServer(2).awaitOutput("has been upgraded").awaitOutput("Serving 2 disks");
        first.awaitOutput("has been upgraded").awaitOutput("Serving 2 disks");
        golden.startServer(3).awaitOutput("has been upgraded").awaitOutput("Serving 2 disks");
        Path token = golden.lan.token("token", golden.metaDirectory(2));
        golden.lan
                .curfs(GoldenLan.CLIENT_HOST, "mount", "--token-file", token, golden.address(), golden.mountPoint)
                .succeeded();

        assertWhole();
        await().atMost(TestLan.PATIENCE)
                .untilAsserted(() -> assertThat(golden.lan
                                .status(GoldenLan.CLIENT_HOST, golden.mountPoint)
                                .toString())
                        .contains("\"health\":\"ok\""));
        assertUnprovenUntilScrubbed();
    }

    private void assertUnprovenUntilScrubbed() throws IOException {
        var before = golden.lan.status(GoldenLan.CLIENT_HOST, golden.mountPoint);
        assertThat(before.at("/work/unproven_stripes").asLong()).isPositive();
        assertThat(before.at("/next").toString()).contains("curfs scrub");
        golden.lan.curfs(GoldenLan.CLIENT_HOST, "scrub", golden.mountPoint).succeeded();
        assertThat(golden.lan.status(GoldenLan.CLIENT_HOST, golden.mountPoint).toString())
                .contains("\"unproven_stripes\":0", "\"disputed_stripes\":0", "\"faulty_chunks\":0");
    }

    private String checksums() {
        return Run.ok("sh", "-c", "find \"$0\" -type f -exec cksum {} + | sort", golden.top);
    }

    private void assertWhole() throws IOException {
        assertThat(shell("ls . dir").split("\\s*\n"))
                .containsExactlyInAnyOrder(
                        ".:",
                        "dir",
                        "many",
                        "mirror",
                        "newest",
                        "pipe",
                        "reserved",
                        "small",
                        "sparse",
                        "symlink",
                        "dir:",
                        "database",
                        "hard link",
                        "log");
        for (GoldenContents.Write write : GoldenContents.WRITES) {
            assertBytes(write.path());
        }
        assertThat(shell("ls -b many").lines())
                .hasSize(GoldenLan.MANY_FILES)
                .contains("renamed", "\\376\\377")
                .doesNotContain("0", "1");
        for (int i = 2; i < GoldenLan.MANY_FILES; i++) {
            assertThat(Files.readString(golden.file("many/" + i))).isEqualTo(("file " + i + "\n").repeat(i));
        }
        assertThat(shell("stat -c '%h %u %g %a %.9Y' small")).isEqualTo("2 1000 2000 640 981173106.123456789\n");
        assertThat(Files.isSameFile(golden.file("small"), golden.file("dir/hard link")))
                .isTrue();
        assertThat(shell("stat -c '%f %t %T' pipe \"$(printf 'many/\\376\\377')\""))
                .isEqualTo("11a4 0 0\n21a4 1 3\n");
        assertThat(Files.readSymbolicLink(golden.file("symlink"))).hasToString("dir/database");
        assertThat(golden.file("reserved")).hasBinaryContent(new byte[GoldenContents.RESERVED_BYTES]);
        assertThat(shell("stat -c %b reserved sparse")).isEqualTo("2048\n24\n");
        String acl = "=0x" + HexFormat.of().formatHex(GoldenContents.ACL);
        assertThat(shell("getfattr -d -m - -e hex small dir"))
                .contains("user.note=0x6b657074", "posix_acl_access" + acl, "posix_acl_default" + acl);
        assertThat(explain("dir/database")).contains("read-write, pinned", "4+2");
        assertThat(explain("mirror/large")).contains("1+2");
    }

    /** The start and the end, which are all of every file but the sparse one. */
    private void assertBytes(String path) throws IOException {
        long size = GoldenContents.size(path);
        int length = (int) Math.min(size, MOST_READ);
        try (FileChannel file = FileChannel.open(golden.file(path))) {
            assertThat(file.size()).as(path).isEqualTo(size);
            for (long offset : List.of(0L, size - length)) {
                ByteBuffer read = ByteBuffer.allocate(length);
                file.read(read, offset);
                assertThat(read.array()).as(path).isEqualTo(GoldenContents.expected(path, offset, length));
            }
        }
    }

    private String explain(String path) {
        return golden.lan
                .curfs(GoldenLan.CLIENT_HOST, "explain", golden.file(path))
                .succeeded()
                .out();
    }

    private String shell(String script) {
        return Run.of(Run.builder("env", "LC_ALL=C", "sh", "-c", script).directory(golden.mountPoint.toFile()))
                .succeeded()
                .out();
    }
}
