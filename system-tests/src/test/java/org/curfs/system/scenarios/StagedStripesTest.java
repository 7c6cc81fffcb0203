package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.chunk.store.StoredChunk;
import org.curfs.cli.pool.LocalPool;
import org.curfs.disk.FakeDisk;
import org.curfs.meta.repair.Healer;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.meta.FileRequest;
import org.curfs.protocol.meta.PoolStatus;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Rule 21: a new file whose close has returned, and whose stripe is not durable yet when the crash comes. */
@ExtendWith(UnexpectedErrors.class)
class StagedStripesTest {
    private FakePool fake;
    private InodeId file;
    private byte[] bytes;
    private StripeLayout layout;

    @BeforeEach
    void closeANewFileAndKillTheProcess() throws IOException {
        fake = new FakePool();
        fake.create("earlier", fake.random(FakePool.REGION));
        file = fake.create("file", new byte[0]);
        bytes = fake.random(FakePool.REGION - 100);
        fake.await(fake.volume().write(file, 0, bytes));
        fake.await(fake.volume().flush(file));
        List<FileRequest.CommitStripe> staged = fake.await(fake.pool.ask(new FileRequest.ListStagedStripes()));
        assertThat(staged).as("the stripes that close did not wait for").hasSize(1);
        layout = staged.getFirst().layout();
        kill();
    }

    @Test
    void theNextMountHasTheFileAndMakesItDurable() {
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(bytes);
        assertSurvivesTwoMoreLosses(0, 1);
    }

    @Test
    void chunksThatWereLostAreRebuiltBeforeTheFileHasThem() {
        holders(0, 5).forEach(FakeDisk::loseAllUnsynced);
        fake.mount();
        assertThat(fake.layout(file, 0).inSyncCount()).isEqualTo(6);
        assertSurvivesTwoMoreLosses(1, 2);
    }

    @Test
    void aTornChunkIsNotBelieved() {
        fake.rotBlock(layout, 0, 1);
        fake.mount();
        assertSurvivesTwoMoreLosses(1, 2);
    }

    @Test
    void aDiskThatIsAwayLeavesTheInSyncSet() {
        fake.holder(layout, 0).loseAllUnsynced();
        fake.holder(layout, 0).unplug();
        fake.mount();
        assertThat(fake.layout(file, 0).isInSync(0)).isFalse();
        assertThat(fake.read(file)).isEqualTo(bytes);

        fake.holder(layout, 0).plugIn();
        fake.settle();
        assertSurvivesTwoMoreLosses(1, 2);
    }

    @Test
    void withTooFewChunksTheFileIsAsItWasAndNothingLeaks() {
        holders(0, 1, 2).forEach(FakeDisk::loseAllUnsynced);
        fake.mount();
        fake.settle();

        assertThat(fake.read(file)).isEmpty();
        assertThat(fake.await(fake.pool.status()).health()).isEqualTo(PoolStatus.Health.OK);
        assertThat(fake.await(fake.pool.ask(new FileRequest.ListStagedStripes())))
                .isEmpty();
        assertThat(fake.chunks()).isEqualTo(6);
    }

    @Test
    void whileTooManyOfItsDisksAreAwayTheFileGivesErrorsAndNotZeros() {
        fake.holder(layout, 0).unplug();
        fake.mount();
        InodeId degraded = fake.create("degraded", new byte[0]);
        fake.await(fake.volume().write(degraded, 0, bytes));
        fake.await(fake.volume().flush(degraded));
        kill();
        fake.holder(layout, 0).plugIn();
        // They keep their caches, as a drive does whose cable is pulled after its kernel has written them back.
        List<FakeDisk> away = holders(1, 2);
        List<FakeDisk> kept = away.stream()
                .map(disk -> disk.copy(fake.world.environment().random(), fake.world::newWorker))
                .toList();
        away.forEach(FakeDisk::unplug);
        fake.mount();

        assertThat(fake.await(fake.volume().attributes(degraded)).size()).isEqualTo(bytes.length);
        assertThatThrownBy(() -> fake.read(degraded)).hasMessageContaining("Too few disks");
        assertThatThrownBy(() -> fake.writeDurably(degraded, 0, new byte[1])).hasMessageContaining("Too few disks");
        assertThatThrownBy(() -> fake.await(fake.volume().truncate(degraded, 1)))
                .hasMessageContaining("Too few disks");

        for (int i = 0; i < away.size(); i++) {
            away.get(i).becomeCopyOf(kept.get(i));
            away.get(i).plugIn();
        }
        fake.await(fake.pool.lookAtDisks());
        assertThat(fake.read(degraded)).isEqualTo(bytes);
    }

    @Test
    void aServerThatHasRestartedDoesNotCallTheChunkDurable() {
        holders(0, 1, 2).forEach(FakeDisk::loseAllUnsynced);
        fake.mount();

        assertThatThrownBy(() -> fake.call(layout, 0, new ChunkRequest.SyncChunk(layout.id())))
                .hasMessageContaining("has restarted");
    }

    @Test
    void aCrashAtAnyStepOfTheRecoveryLosesNothing() {
        for (int steps = 0; ; steps += 7) {
            CompletableFuture<LocalPool> starting =
                    fake.opener.start(false, Healer.DEFAULT_MEMBERSHIP_TIMEOUT, FakePool.JOURNAL_BYTES);
            for (int step = 0; step < steps && !starting.isDone(); step++) {
                fake.world.step();
            }
            kill();
            if (starting.isDone()) {
                break;
            }
        }
        fake.mount();
        assertSurvivesTwoMoreLosses(0, 1);
    }

    @Test
    void aChunkIsDurableOnceItsHolderHasVouchedForIt() {
        fake.mount();
        fake.world.runFor(Duration.ofSeconds(10));
        InodeId later = fake.create("later", new byte[0]);
        fake.await(fake.volume().write(later, 0, bytes));
        fake.await(fake.volume().flush(later));
        StripeLayout staged = fake.await(fake.pool.ask(new FileRequest.ListStagedStripes()))
                .getFirst()
                .layout();

        assertThat(fake.call(staged, 0, new ChunkRequest.RecoverChunk(staged.id(), 0)))
                .isPresent();
        fake.world.crash();
        fake.disks.forEach(FakeDisk::loseAllUnsynced);

        assertThat(StoredChunk.allOn(fake.holder(staged, 0))).hasSize(3);
        assertThat(StoredChunk.allOn(fake.holder(staged, 1))).hasSize(2);
    }

    private void kill() {
        fake.world.crash();
        fake.disks.forEach(FakeDisk::kill);
    }

    private List<FakeDisk> holders(int... chunks) {
        return IntStream.of(chunks)
                .mapToObj(chunk -> fake.holder(layout, chunk))
                .toList();
    }

    private void assertSurvivesTwoMoreLosses(int one, int other) {
        fake.world.crash();
        fake.disks.forEach(FakeDisk::loseAllUnsynced);
        holders(one, other).forEach(FakeDisk::unplug);
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(bytes);
    }
}
