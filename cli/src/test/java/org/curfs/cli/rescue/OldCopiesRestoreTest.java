package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.curfs.cli.fixture.Run;
import org.curfs.cli.pool.RealPool;
import org.curfs.protocol.meta.PoolStatus;
import org.junit.jupiter.api.Test;

/** The way out that a refused mount names, when more disks have gone back in time than the pool can lose. */
class OldCopiesRestoreTest extends OnRealPool {
    @Test
    void aBackupAndARestoreKeepWhatIsThereAndNameWhatIsNot() throws IOException {
        byte[] kept = create("kept", 2 * REGION);
        pool.unmount();
        List<Path> holders = new ArrayList<>();
        for (Path disk : pool.paths) {
            if (!RealPool.files(disk.resolve("meta"), "log-").isEmpty()) {
                holders.add(disk);
                Run.ok("cp", "-a", disk.resolve("meta"), disk + ".meta");
            }
        }
        pool.mount();
        byte[] later = create("later", REGION);
        pool.unmount();
        for (Path disk : holders) {
            Run.ok("rm", "-r", disk.resolve("meta"));
            Run.ok("mv", disk + ".meta", disk.resolve("meta"));
        }
        assertThatThrownBy(pool::mount)
                .hasMessageContaining("'curfs meta backup' and then 'curfs meta restore --dry-run'");
        pool.kill();

        backUp();
        RestoreReport report = restore(new Restore.Plan(backupFile(), null, true, false));

        pool.mount();
        assertThat(pool.read("kept")).isEqualTo(kept);
        String unknown = report.salvageDirectory() + "/unknown";
        assertThat(pool.names(unknown))
                .singleElement()
                .satisfies(name -> assertThat(pool.read(unknown + "/" + name)).isEqualTo(later));
        assertThat(pool.pool.status().join().health()).isEqualTo(PoolStatus.Health.OK);
    }
}
