package org.curfs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.curfs.cli.disks.Formatter;
import org.curfs.cli.disks.LanDisks;
import org.curfs.cli.disks.PoolDirectory;
import org.curfs.cli.lan.MetaDirectory;
import org.curfs.disk.DiskFile;
import org.curfs.disk.LocalDisk;
import org.curfs.disk.Superblock;
import org.curfs.disk.SyncRecorder;
import org.curfs.meta.raft.Member;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.trust.KeyDirectory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What no fake disk stands in for: each of these steps syncs its file, and then the directories that name it. */
class RealSyncsTest {
    @TempDir
    private Path top;

    @Test
    void aLocalDiskSyncsFilesAndDirectories() throws IOException {
        try (LocalDisk disk = LocalDisk.open(top);
                DiskFile file = disk.create("file")) {
            assertThat(SyncRecorder.during(top, () -> {
                        file.sync();
                        disk.syncDirectory("");
                    }))
                    .containsExactly("file", ".");
        }
    }

    @Test
    void aFormatSyncsTheDirectoryItsEmptinessItsMarkAndTheMarksRemoval() throws IOException {
        assertFormats(SyncRecorder.during(
                top, () -> Formatter.format(List.of(top.resolve("disk"), top.resolve("other")), new Code(1, 1))));
    }

    @Test
    void soDoesAFormatOnALan() throws IOException {
        try (LanDisks disks = LanDisks.lock(List.of(top.resolve("disk")))) {
            assertFormats(SyncRecorder.during(top, () -> {
                disks.format(disks.directories().getFirst(), Superblock.onLan(new UUID(1, 1), 1, 1, 1));
                disks.ready(disks.directories().getFirst());
            }));
        }
    }

    @Test
    void aPoolsDirectorySyncsItsMarkAndTheLinkToANewDisk() throws IOException {
        assertThat(SyncRecorder.during(top, () -> PoolDirectory.markUsed(top))).containsExactly(".");
        assertThat(SyncRecorder.during(top, () -> PoolDirectory.remember(top.resolve("mnt"), top.resolve("new"))))
                .containsExactly(".");
    }

    @Test
    void keysAreSynced() throws IOException {
        List<String> synced =
                SyncRecorder.during(top, () -> new KeyDirectory(top.resolve("keys")).found("a", Instant.now()));
        assertThat(synced.getFirst()).startsWith("keys/");
        assertThat(synced.subList(1, 3)).containsExactly("keys", ".");
    }

    @Test
    void aMetaServersFirstStateAndItsNotesAreSynced() throws IOException {
        MetaState state = new MetaState(Table.onHeap());
        assertThat(SyncRecorder.during(top, () -> MetaDirectory.plantRestored(top.resolve("meta"), state)))
                .containsExactly("meta/" + Member.SEED, "meta/restored.new", "meta", ".");
    }

    private static void assertFormats(List<String> synced) {
        assertThat(synced.stream().filter(path -> !path.startsWith("other")).takeWhile(path -> !path.contains("/")))
                .startsWith(".")
                .endsWith("disk", "disk");
        assertThat(synced.stream().filter(path -> path.startsWith("disk")))
                .endsWith("disk/superblock.new", "disk", "disk");
    }
}
