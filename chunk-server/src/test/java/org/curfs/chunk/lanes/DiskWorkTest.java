package org.curfs.chunk.lanes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.chunk.fixture.PoolFixture.REGION;
import static org.curfs.protocol.Geometry.BLOCK_BYTES;

import java.io.IOException;
import java.time.Duration;
import org.curfs.chunk.fixture.BarePool;
import org.curfs.disk.DiskFile;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.DiskCounters;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Which disk does what in merges and decodes. */
class DiskWorkTest {
    private static final int CHUNK_BYTES = REGION / 4;

    private BarePool fake;
    private byte[] model;
    private InodeId file;
    private StripeLayout layout;

    @BeforeEach
    void updateTwoBlocksWithOneBetween() throws IOException {
        fake = new BarePool();
        model = fake.random(REGION);
        file = fake.create("file", model);
        layout = fake.layout(file, 0);
        fake.overwrite(file, model, 0, BLOCK_BYTES);
        fake.overwrite(file, model, 2 * BLOCK_BYTES, BLOCK_BYTES);
    }

    @Test
    void rotBetweenTheBlocksOfAMergeDoesNotDisturbIt() throws IOException {
        fake.rotBlock(layout, 0, 1);
        fake.rotBlock(layout, 4, 1);
        fake.merge();

        assertThat(fake.total(DiskCounters::checksumErrors)).isZero();
        assertThat(fake.total(DiskCounters::originalReadBytes)).isEqualTo(2 * BLOCK_BYTES);
        assertThat(fake.read(file)).isEqualTo(model);
    }

    @Test
    void oneParityHolderSuppliesTheLogOfALostChunkWhileAnotherReadsParity() {
        byte[] stored = fake.call(layout, 0, new ChunkRequest.Read(layout, 0, 0, CHUNK_BYTES));
        long first = readBytes(4);
        long second = readBytes(5);

        assertThat(fake.call(layout, 4, new ChunkRequest.Read(layout.without(1), 0, 0, CHUNK_BYTES)))
                .isEqualTo(stored);
        assertThat(readBytes(4) - first).as("the log is in memory").isZero();
        assertThat(readBytes(5) - second).isEqualTo(CHUNK_BYTES);
    }

    @Test
    void aDiskAtRestGivesBackTheSpaceOfItsRedoFile() throws IOException {
        fake.merge();
        try (DiskFile redo = fake.holder(layout, 0).open("redo")) {
            assertThat(redo.size()).isPositive();
            fake.world.runFor(Duration.ofSeconds(5));
            assertThat(redo.size()).isZero();
        }
    }

    private long readBytes(int chunk) {
        return fake.call(layout, chunk, new ChunkRequest.GetCounters()).readBytes();
    }
}
