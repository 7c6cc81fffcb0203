package org.curfs.system.golden;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.curfs.cli.disks.LockedDisks;
import org.curfs.cli.pool.RealPool;
import org.curfs.cli.rescue.Check;
import org.curfs.cli.rescue.CheckReport;
import org.curfs.cli.rescue.DiskFingerprint;
import org.curfs.cli.rescue.IdleDisks;
import org.curfs.cli.rescue.ReadOnlyPool;
import org.curfs.cli.rescue.UnwritableDisks;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** On the golden pool and the golden LAN, which are as crashes of the first release left them. */
class FirstReleaseRescueTest {
    /** The regular files of the golden LAN: 39 in one directory, and 8 others. */
    private static final int FILES = 47;

    @TempDir
    Path top;

    @Test
    void aPoolIsServedReadOnlyAndCheckedByItsBackupWithoutBeingUpgraded() throws IOException {
        RealPool pool = unpack("pool-1.zip");
        DiskFingerprint untouched = new DiskFingerprint(pool.paths);
        UnwritableDisks none = UnwritableDisks.among(pool.paths);
        assertThat(none.reason()).isEmpty();
        assertThat(ReadOnlyPool.reasonFor(pool.paths, none)).get().asString().contains("older release");
        byte[] newest;
        try (LockedDisks locks = LockedDisks.take(pool.without(2, 5));
                EventLoop loop = new EventLoop()) {
            ReadOnlyPool served = ReadOnlyPool.start(loop.environment(), locks.disks(), false, "this is a test");
            Attributes file =
                    served.volume().lookup(InodeId.ROOT, Name.of("newest")).join();
            newest = served.volume().read(file.inode(), 0, Integer.MAX_VALUE).join();
            served.stop().join();
        }
        CheckReport report = check(pool, new Check.Source(List.of(), top.resolve("backup")));
        untouched.verify();

        assertThat(report.health()).as("%s", report).isEqualTo("ok");
        try (pool) {
            assertThat(newest).isNotEmpty().isEqualTo(pool.mount().read("newest"));
            assertThat(ReadOnlyPool.reasonFor(pool.paths, none)).isEmpty();
        }
    }

    @Test
    void aLanIsSoundByItsMetaServersAndAloneAndNothingChanges() throws IOException {
        RealPool pool = unpack("lan-1.zip");
        DiskFingerprint untouched = new DiskFingerprint(pool.paths);

        CheckReport named = check(pool, directories("meta1", "meta2", "meta3"));
        CheckReport alone = check(pool, Check.Source.NONE);

        untouched.verify();
        assertThat(List.of(named, alone)).allSatisfy(report -> {
            assertThat(report.health()).as("%s", report).isEqualTo("ok");
            assertThat(report.openLanes()).isPositive();
        });
        assertThat(named.files()).isEqualTo(FILES);
        assertThat(alone.stripes()).isGreaterThanOrEqualTo(named.stripes());
    }

    @Test
    void theMetaServerThatIsMostUpToDateCountsAndADamagedLogIsNamed() throws IOException {
        RealPool pool = unpack("lan-1.zip");
        Path log = RealPool.files(top.resolve("meta1"), "log_inprogress").getFirst();
        RealPool.rot(log, 100);

        CheckReport report = check(pool, directories("meta1", "meta2"));
        assertThat(report.files()).isEqualTo(FILES);
        assertThat(report.problems()).singleElement().asString().contains(log + " is damaged");

        for (Path snapshot : RealPool.files(top.resolve("meta2"), "snapshot.1_")) {
            Files.delete(snapshot);
        }
        assertThatThrownBy(() -> check(pool, directories("meta2")))
                .hasMessageContainingAll("its log is damaged after entry 1", "keep the directory");
    }

    private Check.Source directories(String... names) {
        return new Check.Source(Stream.of(names).map(top::resolve).toList(), null);
    }

    private static CheckReport check(RealPool pool, Check.Source source) throws IOException {
        try (IdleDisks disks = IdleDisks.lock(pool.paths)) {
            return Check.run(disks, source, _ -> {});
        }
    }

    private RealPool unpack(String archive) throws IOException {
        Path golden = Path.of(System.getProperty("curfs.root"), "system-tests/src/test/golden");
        try (ZipInputStream zip = new ZipInputStream(Files.newInputStream(golden.resolve(archive)))) {
            for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                Path file = top.resolve(entry.getName());
                Files.createDirectories(entry.isDirectory() ? file : file.getParent());
                if (!entry.isDirectory()) {
                    Files.copy(zip, file);
                }
            }
        }
        return new RealPool(top, 6);
    }
}
