package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.curfs.cli.disks.LanDisks;
import org.curfs.cli.pool.RealPool;
import org.curfs.meta.LanMetaServer;
import org.curfs.meta.raft.Member;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.EventLoop;
import org.junit.jupiter.api.Test;

/** The disks are those of a pool that was moved to a LAN. {@code RescueIT} has a meta server with a log. */
class LanCheckTest extends OnRealPool {
    private static final Check.Source NOTHING = Check.Source.NONE;

    @Test
    void aCrashedPoolIsSoundWithAnyMetadataOrNoneAndNothingChanges() throws IOException {
        create("big", 2 * REGION);
        create("small", 100);
        backUp();
        pool.write("big", 9, bytes(5000));
        pool.kill();
        moveToLan(null);
        DiskFingerprint disks = new DiskFingerprint(pool.paths);

        for (Check.Source source : List.of(directory(), backup(), NOTHING)) {
            CheckReport report = check(source);
            assertThat(report.health()).as("%s", report).isEqualTo("ok");
            assertThat(report.files()).isEqualTo(source.equals(NOTHING) ? 0 : 2);
            assertThat(report.openLanes()).isPositive();
            assertThat(report.checkedBytes()).isEqualTo(3L * REGION * 6 / 4);
            assertThat(report.unchecked()).hasSize(source.equals(directory()) ? 0 : 1);
        }
        disks.verify();
    }

    @Test
    void damageIsFoundWithoutMetadataAndNamedWithIt() throws IOException {
        StripeLayout rotten = stripeOfNew("rotten");
        StripeLayout headless = stripeOfNew("headless");
        StripeLayout lost = stripeOfNew("lost");
        pool.unmount();
        moveToLan(null);
        rot(rotten, 5);
        pool.rotChunk(headless, 1, 20);
        for (int chunk = 0; chunk < 3; chunk++) {
            rot(lost, chunk);
        }

        for (Check.Source source : List.of(directory(), backup())) {
            CheckReport report = check(source);
            assertThat(report.repairableFiles()).containsExactly("/headless", "/rotten");
            assertThat(report.lostFiles()).containsExactly("/lost");
            assertThat(report.unnamedLostStripes()).isZero();
            assertThat(report.exitCode()).isEqualTo(2);
        }
        CheckReport alone = check(NOTHING);
        assertThat(alone.disks())
                .usingRecursiveFieldByFieldElementComparatorIgnoringFields("state")
                .isEqualTo(check(directory()).disks());
        assertThat(badChunks(alone)).isEqualTo(5);
        assertThat(alone.degradedStripes()).isEqualTo(2);
        assertThat(alone.unnamedLostStripes()).isEqualTo(1);
        assertThat(alone.exitCode()).isEqualTo(2);
    }

    @Test
    void anOldParityChunkIsFoundFromTheHeadersAlone() throws IOException {
        StripeLayout layout = stripeOfNew("file");
        byte[] old = Files.readAllBytes(pool.chunkFile(layout, 4));
        pool.write("file", 0, bytes(10));
        pool.unmount();
        moveToLan(null);
        Files.write(pool.chunkFile(layout, 4), old);

        CheckReport report = check(NOTHING);

        assertThat(report.health()).isEqualTo("degraded");
        assertThat(report.disks())
                .filteredOn(disk -> disk.badChunks() > 0)
                .extracting(CheckReport.DiskReport::id)
                .containsExactly(layout.disks().get(4).value());
    }

    @Test
    void someDisksAloneHaveTheirChecksumsCheckedAndAreNotBlamedForTheRest() throws IOException {
        StripeLayout layout = stripeOfNew("file");
        pool.unmount();
        moveToLan(null);

        CheckReport five = check(NOTHING, 6);
        assertThat(five.problems()).containsExactly("Some chunks of 1 stripe are on none of these disks.");
        assertThat(badChunks(five)).isZero();
        assertThat(check(directory(), 6).problems()).singleElement().asString().endsWith("is missing.");

        rot(layout, layout.disks().stream().map(disk -> disk.value()).toList().indexOf(1));
        CheckReport two = check(NOTHING, 3, 4, 5, 6);
        assertThat(two.disks()).extracting(CheckReport.DiskReport::badChunks).containsExactly(1L, 0L);
        assertThat(two.problems()).containsExactly("1 stripe cannot be read from these disks alone.");
        assertThat(two.unchecked()).anyMatch(limit -> limit.contains("only their checksums"));
        assertThat(two.health()).isEqualTo("degraded");
        assertThat(check(directory(), 3, 4, 5, 6).lostFiles()).containsExactly("/file");
        assertThat(check(backup(), 3, 4, 5, 6).lostFiles()).containsExactly("/file");
    }

    @Test
    void anOldBackupLosesNoDeletedFileAndHidesNoNewDamage() throws IOException {
        create("deleted", REGION);
        backUp();
        pool.delete("deleted");
        pool.merge();
        create("new", REGION);
        StripeLayout layout = pool.layout("new", 0);
        pool.unmount();
        moveToLan(null);

        CheckReport sound = check(backup());
        assertThat(sound.health()).as("%s", sound).isEqualTo("ok");
        assertThat(sound.unchecked()).anyMatch(limit -> limit.contains("1 cannot be found"));

        rot(layout, 0);
        assertThat(badChunks(check(backup()))).isEqualTo(1);
    }

    @Test
    void aDirectoryThatIsNotThisPoolsIsRefused() throws IOException {
        pool.unmount();
        assertThatThrownBy(() -> check(directory())).hasMessageContaining("leave --dir out");
        moveToLan(UUID.randomUUID());
        assertThatThrownBy(() -> check(directory())).hasMessageContaining("another pool");
        RealPool.rot(top.resolve("meta").resolve(Member.SEED), 20);
        assertThatThrownBy(() -> check(directory())).hasMessageContainingAll("damaged", "keep the directory");
        assertThatThrownBy(() -> check(new Check.Source(List.of(top.resolve("nothing")), null)))
                .hasMessageContaining("holds no metadata");
    }

    @Test
    void aDirectoryThatIsOlderThanTheDisksIsRefusedAndNoFileIsCalledLost() throws IOException {
        pool.unmount();
        writeSeed(null);
        pool.mount();
        create("newer", REGION);
        pool.unmount();
        markAsOnLan();

        assertThatThrownBy(() -> check(directory())).hasMessageContainingAll("fallen behind", "add --dir");
        assertThat(check(NOTHING).health()).isEqualTo("ok");
    }

    @Test
    void aDirectoryThatIsOlderThanTheDisksIsRefusedButCanBeBackedUpAndRestored() throws IOException {
        create("kept", REGION);
        pool.unmount();
        writeSeed(null);
        pool.mount();
        create("later", REGION);
        pool.unmount();
        markAsOnLan();
        assertThatThrownBy(() -> check(directory())).hasMessageContaining("has seen changes that this metadata lacks");

        try (IdleDisks disks = IdleDisks.lock(pool.paths)) {
            assertThat(Backup.of(disks, directory().directories(), backupFile(), _ -> {})
                            .unverifiedFiles())
                    .isEmpty();
        }
        RestoreReport report = restore(new Restore.Plan(backupFile(), top.resolve("new-meta"), false, false));

        assertThat(report.intactFiles()).isEqualTo(1);
        assertThat(report.unknownBytes()).isEqualTo(REGION);
        assertThat(check(new Check.Source(List.of(top.resolve("new-meta")), null))
                        .health())
                .isEqualTo("ok");
    }

    private StripeLayout stripeOfNew(String name) throws IOException {
        create(name, REGION);
        backUp();
        return pool.layout(name, 0);
    }

    /** @param name null for the pool's own */
    private void moveToLan(UUID name) throws IOException {
        writeSeed(name);
        markAsOnLan();
    }

    private void writeSeed(UUID name) throws IOException {
        Path seed = Files.createDirectory(top.resolve("meta")).resolve(Member.SEED);
        try (LanDisks disks = LanDisks.lock(pool.paths);
                EventLoop loop = new EventLoop()) {
            LanMetaServer.seed(
                    seed,
                    loop.environment(),
                    disks.numbered(),
                    name != null ? name : disks.pool().orElseThrow());
        }
    }

    private void markAsOnLan() throws IOException {
        try (LanDisks disks = LanDisks.lock(pool.paths)) {
            disks.markAsOnLan();
        }
        pool.loseMetadata();
    }

    private Check.Source directory() {
        return new Check.Source(List.of(top.resolve("meta")), null);
    }

    private Check.Source backup() {
        return new Check.Source(List.of(), backupFile());
    }

    private CheckReport check(Check.Source source, int... missing) throws IOException {
        try (IdleDisks disks = IdleDisks.lock(pool.without(missing))) {
            return Check.run(disks, source, RealPool.GEOMETRY, _ -> {});
        }
    }

    private void rot(StripeLayout layout, int chunk) throws IOException {
        pool.rotChunk(layout, chunk, 4L * BLOCK + 7);
    }

    private static long badChunks(CheckReport report) {
        return report.disks().stream()
                .mapToLong(CheckReport.DiskReport::badChunks)
                .sum();
    }
}
