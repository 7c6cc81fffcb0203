package org.curfs.volume;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.curfs.protocol.Code;
import org.curfs.protocol.Geometry;
import org.junit.jupiter.api.Test;

class RegionBufferTest {
    private static final Geometry GEOMETRY = new Geometry(2, 8);

    @Test
    void aBufferCountsInFullUntilItsBytesHaveLeftIt() {
        byte[] written = new byte[10_000];
        new Random(1).nextBytes(written);
        DirtyBytes bytes = new DirtyBytes();
        bytes.fill(new RegionBuffers(GEOMETRY).take(new Code(2, 1)));
        bytes.put(new Piece(0, written));
        assertThat(bytes.memoryBytes()).isGreaterThanOrEqualTo(GEOMETRY.regionBytes());

        bytes.leaveBuffer();

        assertThat(bytes.memoryBytes()).isBetween(10_000L, 11_000L);
        assertThat(bytes.pieces().stream()
                        .mapToInt(piece -> piece.array().length)
                        .sum())
                .isEqualTo(written.length);
        assertThat(bytes.joined().getFirst().toArray()).isEqualTo(written);
    }
}
