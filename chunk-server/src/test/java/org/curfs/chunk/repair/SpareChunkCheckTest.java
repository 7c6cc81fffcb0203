package org.curfs.chunk.repair;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.curfs.erasure.SpoiltParity;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.junit.jupiter.api.Test;

class SpareChunkCheckTest {
    private final SampleStripe stripe = new SampleStripe();

    @Test
    void theChunksOfAGoodStripeAgreeWhicheverAreAtHand() {
        assertThat(differing(0, 1, 2, 3, 4)).isEmpty();
        assertThat(differing(0, 2, 3, 4)).isEmpty();
    }

    @Test
    void aWrongSpareIsNamedWithItsWrongBlocks() {
        stripe.bytes[4][0] ^= 1;
        stripe.bytes[4][3 * SampleStripe.BLOCK - 1] ^= 1;

        assertThat(differing(0, 1, 2, 3, 4)).isEqualTo(Map.of(4, BitSet.valueOf(new long[] {0b101})));
    }

    @Test
    void aWrongDataBlockMakesEverySpareDiffer() {
        stripe.overwrite(1, 3);
        BitSet last = BitSet.valueOf(new long[] {0b1000});

        assertThat(differing(0, 1, 2, 3, 4)).isEqualTo(Map.of(3, last, 4, last));
        assertThat(differing(0, 1, 2)).as("with no spare").isEmpty();
    }

    @Test
    void aBlockThatTheWrongKernelEncodedShowsByItsBytes() {
        assertThat(SpareChunkCheck.visiblySpoilt(stripe.bytes).stream()).isEmpty();
        byte[] spoilt = SpoiltParity.encode(0, stripe.data(), 0, SampleStripe.BLOCK);
        System.arraycopy(spoilt, 0, stripe.bytes[3], 2 * SampleStripe.BLOCK, SampleStripe.BLOCK);

        assertThat(SpareChunkCheck.visiblySpoilt(stripe.bytes).stream()).containsExactly(2);
    }

    @Test
    void aHoleDoesNotLookSpoilt() {
        assertThat(SpareChunkCheck.visiblySpoilt(new byte[SampleStripe.BLOCK]).stream())
                .isEmpty();
    }

    private Map<Integer, BitSet> differing(int... chunks) {
        List<ChunkSnapshot> atHand = Arrays.stream(chunks)
                .mapToObj(chunk -> stripe.snapshot(chunk, 0, SampleStripe.BLOCKS))
                .toList();
        return SpareChunkCheck.differing(
                SampleStripe.CODE,
                atHand,
                atHand.stream().map(ChunkSnapshot::bytes).toArray(byte[][]::new));
    }
}
