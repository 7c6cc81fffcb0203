package org.curfs.cli.rescue;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.curfs.cli.disks.LockedDisks;
import org.curfs.protocol.Code;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.loop.EventLoop;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.Name;
import org.curfs.protocol.meta.PoolStatus;
import org.curfs.protocol.meta.StripeRequest;
import org.junit.jupiter.api.Test;

class ReadOnlyPoolTest extends OnRealPool {
    private interface Use {
        void accept(ReadOnlyPool pool) throws IOException;
    }

    @Test
    void aCrashedPoolGivesItsUnmergedWritesWithoutAnyTwoDisksAndNothingChanges() throws IOException {
        byte[] big = create("big", 2 * REGION + 5);
        byte[] small = create("small", 100);
        byte[] update = bytes(5000);
        pool.write("big", 9, update);
        System.arraycopy(update, 0, big, 9, update.length);
        pool.kill();
        DiskFingerprint disks = new DiskFingerprint(pool.paths);

        for (int[] missing : new int[][] {{}, {1, 2}, {3, 4}, {5, 6}}) {
            serve(
                    served -> {
                        assertThat(served.recoveredLanes()).isNotEmpty();
                        assertThat(read(served, "big")).isEqualTo(big);
                        assertThat(read(served, "small")).isEqualTo(small);
                        assertThat(served.status().join().health())
                                .isEqualTo(missing.length == 0 ? PoolStatus.Health.OK : PoolStatus.Health.DEGRADED);
                    },
                    missing);
        }
        assertThatThrownBy(() -> serve(_ -> {}, 1, 2, 3)).hasMessageContaining("3 of the pool's 6 disks are missing");
        disks.verify();
    }

    @Test
    void aRecodingThatWasLeftUnfinishedDoesNotGoOn() throws IOException {
        byte[] bytes = create("file", REGION);
        StripeLayout layout = pool.layout("file", 0);
        InodeId file = pool.inode("file");
        pool.pool.ask(new FileRequest.SetCode(file, new Code(2, 2))).join();
        pool.kill();

        serve(served -> {
            assertThat(read(served, "file")).isEqualTo(bytes);
            // This would wait for a recoding that was under way.
            served.volume().recode(file, new Code(2, 2), _ -> {}).join();
            assertThat(served.ask(new FileRequest.ListRecoding(9)).join()).hasSize(1);
            assertThat(served.ask(new StripeRequest.GetStripe(layout.id())).join())
                    .isEqualTo(layout);
        });
    }

    @Test
    void rottenBlocksAreDecoded() throws IOException {
        byte[] bytes = create("file", REGION);
        StripeLayout layout = pool.layout("file", 0);
        pool.unmount();
        pool.rotChunk(layout, 0, BLOCK + 7);
        DiskFingerprint disks = new DiskFingerprint(pool.paths);

        serve(served -> assertThat(read(served, "file")).isEqualTo(bytes));
        disks.verify();
    }

    @Test
    void aBackupOfItCanBeRestoredToTheDisks() throws IOException {
        byte[] bytes = create("file", REGION);
        pool.write("file", 0, new byte[] {bytes[0]});
        pool.kill();

        serve(served -> Backup.of(served, backupFile(), _ -> {}));
        pool.loseMetadata();

        assertThat(restore().intactFiles()).isEqualTo(1);
        assertThat(pool.mount().read("file")).isEqualTo(bytes);
    }

    private void serve(Use use, int... missing) throws IOException {
        try (LockedDisks locks = LockedDisks.take(pool.without(missing));
                EventLoop loop = new EventLoop()) {
            ReadOnlyPool served = ReadOnlyPool.start(loop.environment(), locks.disks(), false, "this is a test");
            try {
                use.accept(served);
            } finally {
                served.stop().join();
            }
        }
    }

    private static byte[] read(ReadOnlyPool served, String name) {
        InodeId file =
                served.volume().lookup(InodeId.ROOT, Name.of(name)).join().inode();
        return served.volume().read(file, 0, Integer.MAX_VALUE).join();
    }
}
