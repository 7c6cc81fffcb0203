package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.List;
import java.util.UUID;
import org.curfs.cli.console.Refusal;
import org.curfs.meta.state.Restoration;
import org.curfs.protocol.Code;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;

class BackupFuzzTest extends OnRealPool {
    private static final int FRAMES_AT = 16;

    @Test
    void aBackupIsRefusedInWordsOrHoldsTogether() throws Exception {
        pool.make("dir", Attributes.DIRECTORY | 0755);
        create("dir/big", REGION + 1);
        create("small", 10);
        pool.volume()
                .link(pool.inode("small"), pool.inode("dir"), Name.of("link"))
                .join();
        UUID id = pool.pool.id().join();
        backUp();
        pool.kill();
        Fuzz.of(List.of(Files.readAllBytes(backupFile())))
                .refusing(Refusal.class, PoolException.class)
                .within(4 << 20, 256)
                .run(2000, bytes -> {
                    Files.write(backupFile(), sealed(bytes));
                    try (TemporaryMetadata scratch = new TemporaryMetadata()) {
                        LoadedBackup backup =
                                LoadedBackup.read(backupFile(), id, scratch, new Restoration(scratch.state));
                        assertThat(backup.widestM()).isBetween(1, Code.MAX_M);
                    }
                    return true;
                });
    }

    /** Follows the lengths for as long as they lead anywhere. */
    private static byte[] sealed(byte[] bytes) {
        Fuzz.seal(bytes, 12, 0, 12);
        ByteBuffer file = ByteBuffer.wrap(bytes);
        for (long at = FRAMES_AT; at >= FRAMES_AT && at + 9 <= bytes.length; ) {
            long end = at + 5 + Integer.toUnsignedLong(file.getInt((int) at));
            if (end + 4 <= bytes.length) {
                Fuzz.seal(bytes, (int) end, (int) at - 4, (int) end);
            }
            at = end + 4;
        }
        return bytes;
    }
}
