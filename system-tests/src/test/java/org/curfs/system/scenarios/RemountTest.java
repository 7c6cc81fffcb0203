package org.curfs.system.scenarios;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.system.scenarios.FakePool.REGION;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.chunk.store.StoredChunk;
import org.curfs.disk.FakeDisk;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.DiskCounters;
import org.curfs.protocol.meta.Attributes;
import org.curfs.protocol.meta.DirectoryEntry;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a whole pool keeps, and what it gives back, when it is stopped and mounted again. */
@ExtendWith(UnexpectedErrors.class)
class RemountTest {
    private FakePool fake;
    private byte[] model;
    private InodeId file;
    private StripeLayout layout;

    @BeforeEach
    void writeOneStripe() throws IOException {
        fake = new FakePool();
        model = fake.random(REGION);
        file = fake.create("file", model);
        layout = fake.layout(file, 0);
    }

    @Test
    void aDiskThatMissedAWriteIsNeverReadAndOtherStripesStayInSync() {
        InodeId untouched = fake.create("untouched", fake.random(REGION));
        fake.unmount();
        fake.holder(layout, 0).unplug();
        fake.mount();
        fake.overwrite(file, model, 0, 5000);
        fake.read(untouched);
        fake.unmount();
        fake.holder(layout, 0).plugIn();
        fake.mount();

        assertThat(fake.read(file)).isEqualTo(model);
        assertThat(fake.layout(untouched, 0).inSyncCount()).isEqualTo(6);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void chunksThatHaveGoneWithADamagedIndexAreRebuiltWithoutAScrub(int rottenCopies) {
        byte[] newest = fake.random(REGION);
        InodeId newestFile = fake.create("newest", newest);
        fake.cutPower();
        FakeDisk disk = fake.holder(layout, 0);
        String container = fake.stored(layout, 0).file;
        for (int copy = 0; copy < 3; copy++) {
            disk.rot(container, copy * 4096 + 40);
            if (rottenCopies == 1 && StoredChunk.allOn(disk).size() == 2) {
                // That was not the newest copy, so it is put right again.
                disk.rot(container, copy * 4096 + 40);
            } else if (rottenCopies == 1) {
                break;
            }
        }
        assertThat(StoredChunk.allOn(disk)).hasSizeLessThan(2);

        fake.mount();
        fake.settle();
        assertThat(StoredChunk.allOn(disk)).hasSize(2);
        fake.unmount();
        List.of(1, 2).forEach(chunk -> fake.holder(layout, chunk).unplug());
        fake.mount();
        assertThat(fake.read(file)).isEqualTo(model);
        assertThat(fake.read(newestFile)).isEqualTo(newest);
    }

    @Test
    void smallFilesCostWhatTheCodeCostsAndGiveItBack() throws IOException {
        long before = fake.usedBytes();
        InodeId kept = fake.create("kept", Arrays.copyOf(model, 8192));
        for (int i = 1; i < 192; i++) {
            fake.create("small" + i, fake.random(8192));
        }
        fake.merge();
        assertThat(chunkBytes()).isEqualTo((REGION + 192 * 8192) * 3 / 2);

        for (int i = 1; i < 192; i++) {
            fake.delete("small" + i);
        }
        fake.world.runFor(Duration.ofMinutes(2));

        assertThat(fake.total(DiskCounters::journalUsedBytes)).isZero();
        assertThat(storedBytes(fake.layout(kept, 0))).isEqualTo(3 * 8192);
        fake.unmount();
        fake.mount();
        fake.world.runFor(Duration.ofSeconds(10));
        assertThat(fake.chunks()).isEqualTo(2 * 6);
        // Beside the one small file there are only headers and metadata; a pack that kept its space would be 3/2
        // regions.
        assertThat(fake.usedBytes() - before).isLessThan(REGION / 2);
    }

    private long chunkBytes() {
        List<DirectoryEntry> entries = fake.await(fake.volume().list(InodeId.ROOT, 0, 1000));
        return entries.stream()
                .map(DirectoryEntry::attributes)
                .filter(found -> found.type() == Attributes.REGULAR)
                .map(found -> fake.layout(found.inode(), 0))
                .distinct()
                .mapToLong(this::storedBytes)
                .sum();
    }

    private long storedBytes(StripeLayout stripe) {
        return IntStream.range(0, 6)
                .mapToLong(chunk -> fake.call(stripe, chunk, new ChunkRequest.DescribeChunks(List.of(stripe.id())))
                        .getFirst()
                        .storedBytes())
                .sum();
    }
}
