package org.curfs.chunk.repair;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.chunk.fixture.PoolFixture.REGION;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.curfs.chunk.fixture.BarePool;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.RepairRequest.Findings;
import org.curfs.protocol.chunk.RepairRequest.MendChunk;
import org.curfs.protocol.chunk.RepairRequest.Mended;
import org.curfs.protocol.chunk.RepairRequest.RebuildChunk;
import org.curfs.protocol.chunk.RepairRequest.ScrubStripe;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a chunk server does for a stripe at rest. */
class ChunkRepairTest {
    private BarePool fake;
    private byte[] model;
    private InodeId file;
    private StripeLayout layout;

    @BeforeEach
    void writeAndMergeOneStripeWithAHole() throws IOException {
        fake = new BarePool();
        model = fake.random(REGION);
        Arrays.fill(model, REGION / 2, REGION - 1, (byte) 0);
        file = fake.create("file", model);
        fake.overwrite(file, model, 1000, 70_000);
        fake.merge();
        layout = fake.layout(file, 0);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 5})
    void aChunkIsReconstructedAlongAChainAroundRotAndKeepsItsHoles(int chunk) throws IOException {
        fake.rotBlock(layout, 2, 1);

        long stored = fake.call(layout, chunk, new RebuildChunk(layout, chunk, List.of(4, 3, 1, 2)));

        assertThat(stored).isEqualTo(REGION / 8 + (chunk == 0 ? 0 : 4096));
        assertThat(scrub()).isEqualTo(new Findings(REGION * 3 / 2, List.of(), List.of(2), List.of()));
        fake.overwrite(file, model, 0, 70_000);
        fake.merge();
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void badBlocksAreMended() throws IOException {
        fake.rotBlock(layout, 0, 3);
        fake.rotBlock(layout, 4, 3);

        assertThat(fake.call(layout, 4, new MendChunk(layout))).isEqualTo(new Mended(1, 0));
        assertThat(fake.call(layout, 0, new MendChunk(layout))).isEqualTo(new Mended(1, 0));

        assertThat(scrub()).isEqualTo(new Findings(REGION * 3 / 2, List.of(), List.of(), List.of()));
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 5})
    void aScrubFindsTheChunkThatHasGoodChecksumsAndDoesNotMatch(int chunk) {
        StripeLayout other = fake.layout(fake.create("other", fake.random(REGION)), 0);
        fake.call(other, chunk, new ChunkRequest.PutChunk(other.id(), other.code(), chunk, fake.random(REGION / 4)));

        assertThat(fake.call(other, 0, new ScrubStripe(other)).wrong()).containsExactly(chunk);
    }

    @Test
    void aScrubFindsAnOldCopyOfAChunk() {
        fake.call(layout, 1, new ChunkRequest.PutChunk(layout.id(), layout.code(), 1, fake.random(REGION / 4)));

        assertThat(scrub().wrong()).containsExactly(1);
    }

    private Findings scrub() {
        return fake.call(layout, 3, new ScrubStripe(layout));
    }
}
