package org.curfs.volume;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class DirtyBytesTest {
    private final DirtyBytes dirty = new DirtyBytes();

    @Test
    void aWriteInsideAnotherSplitsIt() {
        put(10, "abcdefgh");
        put(12, "XY");

        assertThat(show(dirty.pieces())).containsExactly("10:ab", "12:XY", "14:efgh");
        assertThat(dirty.bytes()).isEqualTo(8);
        assertThat(dirty.end()).isEqualTo(18);
    }

    @Test
    void aWriteAcrossOthersReplacesWhatItOverlaps() {
        put(0, "abc");
        put(4, "d");
        put(6, "efg");
        put(2, "VWXYZ");

        assertThat(show(dirty.pieces())).containsExactly("0:ab", "2:VWXYZ", "7:fg");
        assertThat(dirty.bytes()).isEqualTo(9);
    }

    @Test
    void neighboursAreJoinedAndAGapOfOneByteIsKept() {
        put(2, "cd");
        put(0, "ab");
        put(5, "f");

        assertThat(show(dirty.joined())).containsExactly("0:abcd", "5:f");
    }

    @Test
    void aPieceThatOnlyTouchesARangeDoesNotOverlapIt() {
        put(0, "ab");
        put(2, "cd");
        put(4, "ef");

        assertThat(show(dirty.overlapping(2, 4))).containsExactly("2:cd");
        assertThat(show(dirty.overlapping(1, 5))).containsExactly("0:ab", "2:cd", "4:ef");
    }

    @Test
    void writesThatFollowEachOtherCountAsOneRun() {
        put(0, "ab");
        put(2, "cd");
        put(4, "ef");
        assertThat(dirty.runCount()).isEqualTo(1);

        put(100, "x");
        assertThat(dirty.runCount()).isEqualTo(2);
    }

    @Test
    void aBlockIsDirtyIfOneOfItsBytesIs() {
        put(4095, "ab");
        put(4 * 4096 - 1, "c");

        assertThat(dirty.blocks().stream()).containsExactly(0, 1, 3);
    }

    @Test
    void aSmallRestDoesNotKeepALargeArrayAlive() {
        dirty.put(new Piece(0, new byte[1000]));
        dirty.put(new Piece(10, new byte[990]));

        assertThat(dirty.pieces()).extracting(piece -> piece.array().length).containsExactly(10, 990);
    }

    @Test
    void randomWritesLeaveWhatTheyLeaveInAnArray() {
        SplittableRandom random = new SplittableRandom(1);
        byte[] model = new byte[3000];
        BitSet written = new BitSet();
        for (int round = 0; round < 300; round++) {
            byte[] bytes = new byte[random.nextInt(1, 100)];
            random.nextBytes(bytes);
            int offset = random.nextInt(model.length - bytes.length);
            System.arraycopy(bytes, 0, model, offset, bytes.length);
            written.set(offset, offset + bytes.length);

            dirty.put(new Piece(offset, bytes));

            byte[] found = new byte[model.length];
            dirty.joined().forEach(piece -> piece.layOver(found, 0));
            assertThat(found).isEqualTo(model);
            assertThat(dirty.bytes()).isEqualTo(written.cardinality());
        }
    }

    private void put(int offset, String text) {
        dirty.put(new Piece(offset, text.getBytes(StandardCharsets.US_ASCII)));
    }

    private static List<String> show(Collection<Piece> pieces) {
        return pieces.stream()
                .map(piece -> piece.offset() + ":" + new String(piece.toArray(), StandardCharsets.US_ASCII))
                .toList();
    }
}
