package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.awaitility.Awaitility;
import org.curfs.cli.console.Refusal;
import org.curfs.cli.pool.RealPool;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.NamespaceRequest;
import org.junit.jupiter.api.Test;

class RestoreTest extends OnRealPool {
    @Test
    void aFileThatWasClosedJustBeforeAKillIsCheckedBackedUpAndRestored() throws IOException {
        byte[] bytes = bytes(REGION - 9);
        InodeId file = pool.make("closed", Attributes.REGULAR | 0644);
        pool.volume().write(file, 0, bytes.clone()).join();
        pool.volume().flush(file).join();
        pool.kill();

        assertThat(check().checkedBytes()).isEqualTo(REGION * 6L / 4);
        assertThat(backUp().unverifiedFiles()).isEmpty();
        pool.loseMetadata();
        RestoreReport report = restore();
        assertThat(report.intactFiles()).isEqualTo(1);
        assertThat(report.unknownBytes()).isZero();
        assertThat(pool.mount().read("closed")).isEqualTo(bytes);
    }

    @Test
    void eachKindOfChangeIsReportedAndAllElseComesBackExactly() throws IOException {
        pool.make("dir", Attributes.DIRECTORY | 0755);
        Map<String, byte[]> then = new HashMap<>();
        for (String name : List.of("same", "dir/merged", "logged", "cut", "replaced", "deleted", "renamed")) {
            then.put(name, create(name, REGION + 3 * BLOCK));
        }
        for (String name : List.of("small same", "small deleted", "small updated")) {
            then.put(name, create(name, 5000));
        }
        pool.volume()
                .link(pool.inode("logged"), InodeId.ROOT, Name.of("logged too"))
                .join();
        assertThat(backUp().unverifiedFiles()).isEmpty();
        assertThat(Files.getPosixFilePermissions(backupFile())).isEqualTo(PosixFilePermissions.fromString("rw-------"));

        byte[] patch = bytes(10);
        pool.write("dir/merged", 7, patch);
        pool.write("small updated", 7, patch);
        pool.volume().truncate(pool.inode("cut"), REGION + 5).join();
        byte[] replacement = create("replaced", REGION);
        pool.delete("deleted");
        pool.delete("small deleted");
        pool.volume()
                .rename(
                        InodeId.ROOT,
                        Name.of("renamed"),
                        InodeId.ROOT,
                        Name.of("x"),
                        NamespaceRequest.RenameMode.REPLACE)
                .join();
        byte[] fresh = create("new", REGION - 9);
        byte[] freshSmall = create("new small", 77);
        pool.unmount();
        pool.mount().write("logged", 7, patch);
        pool.kill();
        pool.loseMetadata();

        RestoreReport report = restore();

        assertThat(report.changedFiles())
                .extracting(RestoreReport.Changed::path)
                .containsExactly("/cut", "/dir/merged", "/logged", "/logged too", "/replaced", "/small updated");
        assertThat(report.goneFiles()).containsExactly("/deleted", "/small deleted");
        assertThat(report.intactFiles()).isEqualTo(3);
        assertThat(check().health()).isEqualTo("ok");
        pool.mount();
        String salvage = report.salvageDirectory();
        assertThat(pool.names("/"))
                .containsExactlyInAnyOrder("dir", "same", "renamed", "small same", salvage.substring(1));
        for (String name : List.of("same", "renamed", "small same")) {
            assertThat(pool.read(name)).as(name).isEqualTo(then.get(name));
        }
        for (String name : List.of("dir/merged", "logged", "small updated")) {
            System.arraycopy(patch, 0, then.get(name), 7, patch.length);
            assertThat(pool.read(salvage + "/changed/" + name)).as(name).isEqualTo(then.get(name));
        }
        assertThat(pool.names(salvage + "/unknown").stream().map(name -> pool.read(salvage + "/unknown/" + name)))
                .containsExactlyInAnyOrder(replacement, fresh, freshSmall);
        assertThat(pool.find(salvage).orElseThrow().mode() & 0777).isEqualTo(0700);
    }

    @Test
    void whatChangesWhileTheBackupRunsIsNeverVouchedFor() throws IOException {
        byte[] same = create("same", 100);
        create("zeroed", 100);
        create("updated", REGION);
        pool.write("updated", 0, bytes(10));
        create("cut", 3 * BLOCK);

        Backup.Report saved = Backup.of(pool.pool, backupFile(), progress -> {
            if (progress.task().equals("Marking files") && progress.done() == 0) {
                pool.delete("zeroed");
                pool.write("updated", 0, bytes(10));
                pool.volume().truncate(pool.inode("cut"), 5).join();
                pool.merge();
            }
        });
        pool.unmount();
        pool.loseMetadata();
        RestoreReport report = restore();

        assertThat(saved.unverifiedFiles()).containsExactly("/cut", "/updated", "/zeroed");
        assertThat(report.intactFiles()).isEqualTo(1);
        assertThat(pool.mount().read("same")).isEqualTo(same);
    }

    @Test
    void stampsOfLaterWritesDoNotGrowARestoredFile() throws IOException {
        byte[] then = create("grown", BLOCK);
        backUp();
        // It moves to another slot of the same pack, and the old one is not zeroed yet.
        pool.write("grown", BLOCK, bytes(10));
        pool.write("grown", BLOCK + 10, bytes(10));
        pool.kill();
        pool.loseMetadata();

        RestoreReport report = restore();

        pool.mount();
        assertThat(pool.find("grown").map(_ -> pool.read("grown")).orElse(then)).isEqualTo(then);
        assertThat(report.unknownFiles()).isEqualTo(1);
    }

    @Test
    void chunksAreFoundOnDisksThatCameAfterTheBackup() throws IOException {
        byte[] then = create("file", 3 * REGION);
        backUp();
        pool.paths.add(Files.createDirectory(pool.disk(7)));
        pool.pool.addDisk(pool.disk(7).toString(), new DiskId(2)).join();
        Awaitility.await()
                .atMost(Duration.ofMinutes(2))
                .until(() -> pool.pool.status().join().disks().size() == 6);
        pool.unmount();
        pool.paths.remove(pool.disk(2));
        pool.loseMetadata();

        RestoreReport report = restore();

        assertThat(report.intactFiles()).isEqualTo(1);
        assertThat(report.warnings()).singleElement().asString().startsWith("Disk 2");
        assertThat(check().degradedStripes()).isZero();
        assertThat(pool.mount().read("file")).isEqualTo(then);
    }

    @Test
    void aDiskThatMissedTheRestoreReturnsAsStaleWhateverItsMetadataSays() throws IOException {
        byte[] then = create("file", 2 * REGION);
        backUp();
        create("later", 10);
        pool.unmount();
        int holder = pool.paths.indexOf(
                        RealPool.files(top, "image-").getFirst().getParent().getParent())
                + 1;
        Path away = pool.paths.remove(holder - 1);
        pool.loseMetadata();
        pool.paths.add(holder - 1, away);

        restore(holder);

        pool.mount().awaitWhole();
        assertThat(pool.find("later")).isEmpty();
        assertThat(pool.read("file")).isEqualTo(then);
    }

    @Test
    void disksThatAreOlderThanTheBackupAreNotTakenForIt() throws IOException {
        create("file", REGION);
        pool.unmount();
        Map<Path, byte[]> old = new HashMap<>();
        for (Path disk : pool.paths) {
            for (Path chunk : RealPool.files(disk.resolve("chunks"), "")) {
                old.put(chunk, Files.readAllBytes(chunk));
            }
        }
        pool.mount().write("file", 0, bytes(10));
        pool.unmount();
        backUp();
        for (Map.Entry<Path, byte[]> chunk : old.entrySet()) {
            Files.write(chunk.getKey(), chunk.getValue());
        }
        pool.loseMetadata();

        assertThat(restore().changedFiles())
                .extracting(RestoreReport.Changed::path)
                .containsExactly("/file");
    }

    @Test
    void soundMetadataIsReplacedOnlyByForceAndThatCanBeUndone() throws IOException {
        create("old", 100);
        backUp();
        byte[] newer = create("newer", REGION + 100);
        byte[] newerSmall = create("newer small", 100);
        pool.unmount();
        DiskFingerprint disks = new DiskFingerprint(pool.paths);

        assertThatThrownBy(this::restore).isInstanceOf(Refusal.class).hasMessageContainingAll("is sound", "--force");
        assertThat(restore(new Restore.Plan(backupFile(), null, false, true)).unknownFiles())
                .isEqualTo(3);
        disks.verify();

        RestoreReport forced = restore(new Restore.Plan(backupFile(), null, true, false));
        assertThat(RealPool.files(top, "replaced-")).hasSize(6 * 2 + 3 * 2);
        assertThat(pool.mount().find("newer")).isEmpty();
        pool.unmount();

        RestoreReport undone = restore(new Restore.Plan(Path.of(forced.replacedBackup()), null, true, false));
        assertThat(undone.intactFiles()).isEqualTo(3);
        assertThat(pool.mount().read("newer")).isEqualTo(newer);
        assertThat(pool.read("newer small")).isEqualTo(newerSmall);
    }

    @Test
    void aFileThatLiesWhollyOnAbsentDisksIsNotGivenUpWithoutForce() throws IOException {
        byte[] then = create("mirrored", REGION);
        pool.pool
                .volume()
                .recode(pool.inode("mirrored"), new Code(1, 1), _ -> {})
                .join();
        int[] holders = pool.layout("mirrored", 0).disks().stream()
                .mapToInt(DiskId::value)
                .toArray();
        backUp();
        pool.unmount();
        pool.loseMetadata();

        assertThatThrownBy(() -> restore(holders)).hasMessageContainingAll("Too few chunks of 1 stripe", "--force");

        assertThat(restore().intactFiles()).isEqualTo(1);
        assertThat(pool.mount().read("mirrored")).isEqualTo(then);
    }

    @Test
    void whatCannotBeRestoredSafelyIsRefusedAndChangesNothing() throws IOException {
        create("file", REGION);
        pool.unmount();
        backUp();
        byte[] whole = Files.readAllBytes(backupFile());
        pool.loseMetadata();
        DiskFingerprint disks = new DiskFingerprint(pool.paths);

        assertThatThrownBy(() -> restore(1, 2, 3)).hasMessageContaining("3 of the pool's 6 disks are missing");
        assertThatThrownBy(() -> restore(new Restore.Plan(backupFile(), top.resolve("meta"), false, false)))
                .hasMessageContaining("leave --dir out");
        Files.write(backupFile(), Arrays.copyOf(whole, whole.length - 9));
        assertThatThrownBy(this::restore).hasMessageContaining("cut short");
        Files.write(backupFile(), whole);
        RealPool.rot(backupFile(), whole.length / 2);
        assertThatThrownBy(this::restore).hasMessageContaining("is damaged");
        Files.writeString(backupFile(), "notes");
        assertThatThrownBy(this::restore).hasMessageContaining("is not a backup");
        assertThatThrownBy(() -> Backup.place(backupFile())).hasMessageContaining("exists and is not a backup");
        assertThatThrownBy(() -> Backup.place(pool.disk(1).resolve("backup")))
                .hasMessageContaining("on one of its disks");
        try (RealPool other = RealPool.create(top.resolve("other"), 6)) {
            Backup.of(other.pool, backupFile(), _ -> {});
        }
        assertThatThrownBy(this::restore).hasMessageContaining("another pool");

        disks.verify();
    }
}
