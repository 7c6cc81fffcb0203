package org.curfs.chunk.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import org.curfs.protocol.Code;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.chunk.Progress;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChunkHeaderTest {
    @ParameterizedTest
    @ValueSource(ints = {1, 2})
    void everyFieldOfADataOrParityHeaderIsReadBack(int chunk) {
        ChunkHeader header = SampleChunks.header(chunk);
        header.progress.set(1, new Progress(4, 9, new Epoch(6)));

        assertReadBack(header);
    }

    @ParameterizedTest
    @CsvSource({"1, 1", "4, 2", "7, 3", "20, 8"})
    void theFullestHeaderOfACodeIsReadBack(int k, int m) {
        Code code = new Code(k, m);
        int blocks = Geometry.STANDARD.chunkBlocks(code);
        ChunkHeader header = new ChunkHeader(SampleChunks.STRIPE, code, k, blocks, Epoch.FIRST, 0);
        for (int entry = 0; entry < k * ChunkHeader.maxMarks(blocks); entry++) {
            header.extent.add(new ChunkHeader.ExtentEntry(entry % k, entry / k));
        }
        header.stored.set(0, header.checksums.length);
        header.lost.set(0, header.checksums.length);
        Arrays.setAll(header.checksums, block -> ~block);

        assertReadBack(header);
    }

    @Test
    void aChangeToAnyByteOfAHeaderIsNoticed() {
        byte[] good = SampleChunks.header(2).encode();
        assertThat(ChunkHeader.claimedLength(good)).isPositive();
        for (int at = 0; at < ChunkHeader.claimedLength(good); at++) {
            byte[] changed = good.clone();
            changed[at] ^= 1;
            assertThat(ChunkHeader.decode(changed)).as("byte %d", at).isEmpty();
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2})
    void theNextRevisionIsACopyThatReadersOfTheOldOneDoNotSee(int chunk) {
        ChunkHeader header = SampleChunks.header(chunk);
        ChunkHeader next = header.nextRevision();
        assertThat(next).usingRecursiveComparison().ignoringFields("revision").isEqualTo(header);
        assertThat(next.revision).isEqualTo(header.revision + 1);

        next.record(1, new byte[Blocks.BYTES], 0);
        next.lost.clear();
        next.marks.clear();
        next.extent.clear();
        next.progress.set(0, new Progress(1, 1, new Epoch(2)));

        assertThat(header.encode()).isEqualTo(SampleChunks.header(chunk).encode());
    }

    private static void assertReadBack(ChunkHeader header) {
        assertThat(ChunkHeader.decode(header.encode()).orElseThrow())
                .usingRecursiveComparison()
                .isEqualTo(header);
    }
}
