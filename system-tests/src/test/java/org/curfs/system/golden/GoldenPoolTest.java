package org.curfs.system.golden;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.curfs.cli.pool.RealPool;
import org.curfs.cli.rescue.Check;
import org.curfs.cli.rescue.CheckReport;
import org.curfs.cli.rescue.IdleDisks;
import org.curfs.cli.rescue.Restore;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Explanation;
import org.curfs.protocol.meta.Healing;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.Label;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.volume.Volume;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A pool in the first formats, as a crash left it, and a backup of it. Every release must pass this test with the
 * archive as it is. Until the first one, {@code -Dgolden.write} writes it anew.
 */
class GoldenPoolTest {
    private static final Path ARCHIVE =
            Path.of(System.getProperty("curfs.root"), "system-tests/src/test/golden/pool-1.zip");
    private static final int MOST_READ = 1 << 20;

    @TempDir
    Path top;

    private RealPool pool;

    @BeforeAll
    static void writeIfAsked(@TempDir Path scratch) throws IOException {
        if (Boolean.getBoolean("golden.write")) {
            GoldenWriter.write(scratch, ARCHIVE);
        }
    }

    @BeforeEach
    void unpack() throws IOException {
        try (ZipInputStream zip = new ZipInputStream(Files.newInputStream(ARCHIVE))) {
            for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                Path file = top.resolve(entry.getName());
                Files.createDirectories(file.getParent());
                Files.copy(zip, file);
            }
        }
        pool = new RealPool(top, 6);
    }

    @AfterEach
    void stop() {
        pool.close();
    }

    @Test
    void itHoldsUnmergedLogsExtentsPacksAndTwoCodes() throws IOException {
        assertThat(Files.size(ARCHIVE)).isLessThan(300_000);
        assertThat(RealPool.files(top, "redo")).anyMatch(redo -> redo.toFile().length() > 0);
        assertThat(RealPool.files(top, "image-")).hasSize(3);
        pool.mount();

        Explanation database = explain("dir/database");
        assertThat(database.pinned()).isTrue();
        assertThat(database.label()).isEqualTo(Label.READ_WRITE);
        assertThat(database.usage().reservedBytes()).isPositive();
        assertThat(List.of("dir/database", "dir/log", "mirror/large", "newest"))
                .allMatch(path -> explain(path).usage().loggedBytes() > 0);
        assertThat(List.of("small", "newest", "mirror/small"))
                .allMatch(path -> explain(path).firstStripes().getFirst().packed());
        assertThat(pool.layout("dir/log", 0).code()).isEqualTo(new Code(4, 2));
        assertThat(pool.layout("mirror/large", 0).code()).isEqualTo(GoldenContents.MIRROR);
    }

    @Test
    void itOpensWholeAndIsWholeAfterItHasMerged() throws IOException {
        assertSound();
        pool.mount();
        assertWhole();
        pool.unmount();
        assertSound();
        pool.mount(1, 2);
        assertWhole();
    }

    @ParameterizedTest
    @CsvSource({"1, 2", "3, 4", "5, 6"})
    void itOpensWholeWithoutTwoDisks(int one, int other) throws IOException {
        pool.mount(one, other);
        assertWhole();
    }

    @Test
    void itsBackupBringsItBackWhole() throws IOException {
        pool.loseMetadata();
        try (IdleDisks disks = IdleDisks.lock(pool.paths)) {
            Restore.run(disks, new Restore.Plan(top.resolve("backup"), null, false, false), _ -> {});
        }
        pool.mount();
        assertWhole();
        assertUnprovenUntilScrubbed();
    }

    @Test
    void itsStripesAreUnprovenUntilAScrub() throws IOException {
        pool.mount();
        assertUnprovenUntilScrubbed();
    }

    private void assertUnprovenUntilScrubbed() {
        PoolStatus status = pool.pool.status().join();
        assertThat(status.health()).isEqualTo(PoolStatus.Health.OK);
        assertThat(healing().unproven()).isPositive().isEqualTo(status.stripes());
        pool.pool.ask(new HealingRequest.Scrub()).join();
        await().until(() -> healing().idle());
        assertThat(healing().scrub()).isEqualTo(new Healing.Scrubbed(status.stripes(), 0, 0, 0));
        assertThat(healing().unproven() + healing().disputed()).isZero();
    }

    private Healing healing() {
        return pool.pool.ask(new HealingRequest.GetHealing()).join();
    }

    private void assertSound() throws IOException {
        try (IdleDisks disks = IdleDisks.lock(pool.paths)) {
            CheckReport report = Check.run(disks, _ -> {});
            assertThat(report.health()).as("%s", report).isEqualTo("ok");
        }
    }

    private void assertWhole() {
        Volume volume = pool.volume();
        assertThat(pool.names("/"))
                .containsExactlyInAnyOrder(
                        "dir",
                        "mirror",
                        "small",
                        "sparse",
                        "symlink",
                        "reserved",
                        "newest",
                        GoldenContents.ODD_NAME.toString());
        assertThat(pool.names("dir")).containsExactlyInAnyOrder("database", "log", "hard link");
        GoldenContents.WRITES.stream()
                .map(GoldenContents.Write::path)
                .distinct()
                .forEach(this::assertBytes);

        Attributes small = pool.find("dir/hard link").orElseThrow();
        assertThat(small).isEqualTo(pool.find("small").orElseThrow());
        assertThat(List.of(small.links(), small.uid(), small.gid(), small.mode()))
                .containsExactly(2, 1000, 2000, Attributes.REGULAR | 0640);
        assertThat(List.of(small.accessed(), small.modified())).containsOnly(GoldenContents.TIME);
        assertThat(xattr("small", "user.note"))
                .asString(StandardCharsets.US_ASCII)
                .isEqualTo("kept");
        assertThat(xattr("small", "system.posix_acl_access")).isEqualTo(GoldenContents.ACL);
        assertThat(xattr("dir", "system.posix_acl_default")).isEqualTo(GoldenContents.ACL);
        assertThat(volume.readLink(pool.inode("symlink")).join()).isEqualTo(GoldenContents.ODD_NAME);
        assertThat(volume.lookup(InodeId.ROOT, GoldenContents.ODD_NAME).join().device())
                .isEqualTo(GoldenContents.DEVICE);
        assertThat(pool.read("reserved")).isEqualTo(new byte[GoldenContents.RESERVED_BYTES]);
        assertThat(pool.find("reserved").orElseThrow().blocks())
                .isEqualTo(GoldenContents.RESERVED_BYTES / Geometry.BLOCK_BYTES);
        assertThat(pool.find("sparse").orElseThrow().blocks()).isEqualTo(3);
        assertThat(volume.seek(pool.inode("sparse"), MOST_READ, true).join())
                .isEqualTo(GoldenContents.FAR & -Geometry.BLOCK_BYTES);
        assertThat(explain("dir/database").pinned()).isTrue();
    }

    /** The start and the end, which are all of every file but the sparse one. */
    private void assertBytes(String path) {
        long size = GoldenContents.size(path);
        int length = (int) Math.min(size, MOST_READ);
        assertThat(pool.find(path).orElseThrow().size()).as(path).isEqualTo(size);
        LongStream.of(0, size - length)
                .distinct()
                .forEach(offset -> assertThat(pool.volume()
                                .read(pool.inode(path), offset, length)
                                .join())
                        .as(path)
                        .isEqualTo(GoldenContents.expected(path, offset, length)));
    }

    private byte[] xattr(String path, String name) {
        return pool.volume().getXattr(pool.inode(path), Name.of(name)).join();
    }

    private Explanation explain(String path) {
        return pool.pool.volume().explain(pool.inode(path)).join();
    }
}
