package org.curfs.volume;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.curfs.volume.StripeIo.Cell;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where the bytes of a stripe lie in its data chunks. */
class StripeIoTest {
    private static final Geometry GEOMETRY = new Geometry(2, 10);
    private static final int CELL = 8192;
    private static final Code CODE = new Code(4, 2);

    @Test
    void aRangeWithinOneCellGoesToOneLane() {
        assertThat(StripeIo.cells(GEOMETRY, CODE, 6 * CELL + 100, CELL - 100))
                .containsExactly(new Cell(2, CELL + 100, 6 * CELL + 100, CELL - 100));
    }

    @Test
    void afterTheLastLaneARangeGoesOnInTheNextRowOfTheFirst() {
        assertThat(StripeIo.cells(GEOMETRY, CODE, 4 * CELL - 1, CELL + 3))
                .containsExactly(
                        new Cell(3, CELL - 1, 4 * CELL - 1, 1),
                        new Cell(0, CELL, 4 * CELL, CELL),
                        new Cell(1, CELL, 5 * CELL, 2));
    }

    @Test
    void anEmptyRangeHasNoCells() {
        assertThat(StripeIo.cells(GEOMETRY, CODE, 5, 0)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 2, 3, 7, 20})
    void theCellsOfARegionAreDealtToTheLanesInTurnAndFitTheirChunks(int k) {
        Code code = new Code(k, 1);
        List<Cell> dealt = new ArrayList<>();
        int[] filled = new int[k];
        int lane = 0;
        for (int offset = 0; offset < GEOMETRY.regionBytes(); offset += CELL) {
            dealt.add(new Cell(lane, filled[lane], offset, CELL));
            filled[lane] += CELL;
            lane = lane == k - 1 ? 0 : lane + 1;
        }

        assertThat(StripeIo.cells(GEOMETRY, code, 0, GEOMETRY.regionBytes())).isEqualTo(dealt);
        assertThat(GEOMETRY.chunkBlocks(code) * Geometry.BLOCK_BYTES).isEqualTo(filled[0]);
    }
}
