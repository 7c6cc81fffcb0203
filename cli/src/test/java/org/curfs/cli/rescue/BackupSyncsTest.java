package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.UUID;
import org.curfs.disk.SyncRecorder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupSyncsTest {
    @Test
    void aBackupIsSyncedAndThenItsName(@TempDir Path top) throws IOException {
        BackupFile.Head head = new BackupFile.Head(new UUID(1, 1), Instant.EPOCH);
        try (BackupFile.Draft draft = new BackupFile.Draft(top.resolve("backup"), head)) {
            assertThat(SyncRecorder.during(top, draft::publish)).containsExactly(".curfs-backup-#.new", ".");
        }
    }
}
