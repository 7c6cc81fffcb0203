package org.curfs.meta.raft;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.util.SizeInBytes;
import org.curfs.disk.SyncRecorder;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.state.MetaState;
import org.curfs.meta.table.Table;
import org.curfs.protocol.loop.EventLoop;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ImageSyncsTest {
    @Test
    void aSnapshotIsSyncedBeforeItIsShownToRatisAndWhenItIsLoaded(@TempDir Path top) throws IOException {
        MetaState state = new MetaState(Table.onHeap());
        try (StateMachine.Snapshot empty = state.snapshot()) {
            SnapshotFile.write(top.resolve("seed"), empty::next);
        }
        try (EventLoop loop = new EventLoop();
                RaftStorage storage = RaftStorage.newBuilder()
                        .setDirectory(top.resolve("log").toFile())
                        .setOption(RaftStorage.StartupOption.FORMAT)
                        .setStorageFreeSpaceMin(SizeInBytes.ZERO)
                        .build()) {
            storage.initialize();
            ImageStore images = new ImageStore(loop.environment(), top, 0);
            images.open(storage);

            assertThat(SyncRecorder.during(top, () -> images.plant(top.resolve("seed"))))
                    .startsWith("snapshot.new")
                    .endsWith("log/sm/snapshot.0_1", "log/sm", "log");
            assertThat(SyncRecorder.during(top, () -> images.load(state)))
                    .containsExactly("log/sm/snapshot.0_1", "log/sm", "log");
        }
    }
}
