package org.curfs.chunk.journal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.chunk.journal.SampleEntries.boundary;
import static org.curfs.chunk.journal.SampleEntries.original;
import static org.curfs.chunk.journal.SampleEntries.update;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.curfs.chunk.journal.JournalEntry.Kind;
import org.curfs.protocol.Geometry;
import org.junit.jupiter.api.Test;

/** Which updates of a log must be laid over a range of blocks, and which a later one hides. */
class VisibleUpdatesTest {
    private static final int BLOCK = Geometry.BLOCK_BYTES;

    @Test
    void anUpdateIsHiddenOnceLaterOnesCoverEachOfItsBlocks() {
        List<JournalEntry> log = List.of(update(1, 10, BLOCK), update(2, BLOCK, BLOCK), update(3, 0, BLOCK));

        assertThat(visible(log.subList(0, 2), 0, 2)).containsExactly(1L, 2L);
        assertThat(visible(log, 0, 2)).containsExactly(2L, 3L);
    }

    @Test
    void anUpdateThatMissesOneByteOfABlockHidesNothingInIt() {
        assertThat(visible(List.of(update(1, 0, 1), update(2, 1, BLOCK - 1)), 0, 1))
                .containsExactly(1L, 2L);
        assertThat(visible(List.of(update(1, BLOCK - 1, 1), update(2, 0, BLOCK - 1)), 0, 1))
                .containsExactly(1L, 2L);
    }

    @Test
    void onlyTheBlocksThatAreAskedForCount() {
        List<JournalEntry> log = List.of(update(1, 0, 3 * BLOCK), update(2, BLOCK, BLOCK), update(3, 2 * BLOCK, 1));

        assertThat(visible(log, 1, 2)).containsExactly(2L);
    }

    @Test
    void originalsAndBoundariesNeitherShowNorHide() {
        assertThat(visible(List.of(update(1, 0, 1), original(2, 0), boundary(3, Kind.MERGE)), 0, 1))
                .containsExactly(1L);
    }

    @Test
    void theVisibleUpdatesGiveTheSameBytesAsAllUpdates() {
        SplittableRandom random = new SplittableRandom(1);
        for (int round = 0; round < 200; round++) {
            List<JournalEntry> log = new ArrayList<>();
            for (int position = 1; position <= 8; position++) {
                int start = random.nextInt(12);
                log.add(update(position, start * BLOCK / 2, random.nextInt(1, 13 - start) * BLOCK / 2));
            }
            int first = random.nextInt(6);
            int end = random.nextInt(first + 1, 7);

            assertThat(lastWriters(JournalEntry.visibleUpdates(log, first, end), first, end))
                    .isEqualTo(lastWriters(log, first, end));
        }
    }

    /** For each byte of the blocks, the position of the last update that wrote it. */
    private static byte[] lastWriters(List<JournalEntry> updates, int first, int end) {
        byte[] chunk = new byte[6 * BLOCK];
        updates.forEach(
                each -> Arrays.fill(chunk, each.offset(), each.offset() + each.length(), (byte) each.position()));
        return Arrays.copyOfRange(chunk, first * BLOCK, end * BLOCK);
    }

    private static List<Long> visible(List<JournalEntry> log, int first, int end) {
        return JournalEntry.visibleUpdates(log, first, end).stream()
                .map(JournalEntry::position)
                .toList();
    }
}
