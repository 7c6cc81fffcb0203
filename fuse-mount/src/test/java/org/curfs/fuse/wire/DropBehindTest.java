package org.curfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.curfs.protocol.InodeId;
import org.junit.jupiter.api.Test;

class DropBehindTest {
    private static final int MIB = 1 << 20;
    private static final InodeId FILE = new InodeId(7);

    private final DropBehind dropBehind = new DropBehind();

    @Test
    void aLongRunKeepsItsStartAndItsNewestPages() {
        assertThat(write(0, 320))
                .containsExactly(
                        new DropBehind.Range(256L * MIB, 16 * MIB),
                        new DropBehind.Range(272L * MIB, 16 * MIB),
                        new DropBehind.Range(288L * MIB, 16 * MIB));
    }

    @Test
    void aSeekBeginsANewRun() {
        assertThat(write(0, 280)).isEmpty();
        assertThat(write(1000, 1280)).isEmpty();
        assertThat(write(1280, 1290)).containsExactly(new DropBehind.Range(1256L * MIB, 16 * MIB));
    }

    private List<DropBehind.Range> write(int fromMib, int toMib) {
        return IntStream.range(fromMib, toMib)
                .mapToObj(mib -> dropBehind.noteWrite(FILE, (long) mib * MIB, MIB))
                .flatMap(Optional::stream)
                .toList();
    }
}
