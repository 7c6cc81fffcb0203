package org.curfs.chunk.journal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.chunk.journal.SampleEntries.boundary;
import static org.curfs.chunk.journal.SampleEntries.original;
import static org.curfs.chunk.journal.SampleEntries.update;

import java.util.List;
import org.curfs.chunk.journal.JournalEntry.Kind;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.protocol.Code;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.LogSummary;
import org.curfs.protocol.chunk.Progress;
import org.junit.jupiter.api.Test;

/** One disk's copy of a lane's log: what it counts, and what a replay keeps. */
class LaneLogTest {
    private static final int BLOCK = Geometry.BLOCK_BYTES;
    private static final int BLOCKS = 8;
    private static final LaneId LANE = new LaneId(new StripeId(5), 1);

    private final ChunkHeader parity = header(2, Epoch.FIRST);

    @Test
    void anUpdateLeavesEveryBlockThatItTouchesUnmarkedUntilItsOriginalComes() {
        LaneLog log = replay(update(1, BLOCK - 1, BLOCK + 2));
        assertThat(log.unmarked().stream()).containsExactly(0, 1, 2);

        log.add(original(2, 1));
        log.add(update(3, BLOCK, 10));

        assertThat(log.unmarked().stream()).containsExactly(0, 2);
        assertThat(log.markCount()).isEqualTo(1);
        assertThat(log.updatedBlocks()).isEqualTo(4);
    }

    @Test
    void aMarkOutlivesAnApplyButNotAMerge() {
        LaneLog log = replay(update(1, 0, 10), original(2, 0), boundary(3, Kind.APPLY), update(4, 0, 10));
        assertThat(log.unmarked().stream()).isEmpty();

        log.add(boundary(5, Kind.MERGE));
        log.add(update(6, 0, 10));

        assertThat(log.markCount()).isZero();
        assertThat(log.unmarked().stream()).containsExactly(0);
    }

    @Test
    void aCutTakesBackTheMarksAndTheBytesOfTheRecordsThatItDrops() {
        LaneLog log = replay(update(1, 0, 10), original(2, 0), update(3, BLOCK, 10));

        log.cut(1);

        assertThat(log.end()).isEqualTo(1);
        assertThat(log.markCount()).isZero();
        assertThat(log.unmarked().stream()).containsExactly(0);
        assertThat(log.journalBytes()).isEqualTo(100);
    }

    @Test
    void onlyAParityHolderKeepsRoomForTheBytesOfOriginals() {
        List<JournalEntry> twoBlocks = List.of(update(1, 0, 2 * BLOCK));
        long owedByData =
                LaneLog.replayed(LANE, header(1, Epoch.FIRST), twoBlocks).owedBytes();

        assertThat(owedByData).isPositive().isLessThan(BLOCK);
        assertThat(LaneLog.replayed(LANE, parity, twoBlocks).owedBytes()).isEqualTo(owedByData + 2 * BLOCK);
    }

    @Test
    void recordsThatTheChunkHoldsLeaveTheLogAndTheirMarksStay() {
        LaneLog log = replay(update(1, 0, 10), original(2, 0), boundary(3, Kind.APPLY), update(4, 0, 2 * BLOCK));
        parity.progress.set(1, new Progress(0, 3, new Epoch(1)));
        parity.extent.add(new ChunkHeader.ExtentEntry(1, 0));
        parity.extent.add(new ChunkHeader.ExtentEntry(0, 1));

        log.absorb(parity);

        assertThat(log.summary()).isEqualTo(new LogSummary(3, new Epoch(1), List.of(new Epoch(1))));
        assertThat(log.unmarked().stream())
                .as("block 1 has a mark only in another lane")
                .containsExactly(1);
        assertThat(log.oldestAddress()).isEqualTo(4000);
    }

    @Test
    void aLaneWithAnEmptyLogIsNotMergedWhileItHasMarks() {
        assertThat(replay().isMerged()).isTrue();
        parity.extent.add(new ChunkHeader.ExtentEntry(1, 0));
        assertThat(replay().isMerged()).isFalse();
    }

    @Test
    void aReplayEndsAtAGap() {
        assertThat(positions(replay(update(1, 0, 1), update(2, 0, 1), update(4, 0, 1), update(5, 0, 1))))
                .containsExactly(1L, 2L);
    }

    @Test
    void aReplaySkipsWhatTheChunkHoldsAlready() {
        parity.progress.set(1, new Progress(2, 2, new Epoch(1)));

        assertThat(positions(replay(update(1, 0, 1), boundary(2, Kind.MERGE), update(3, 0, 1))))
                .containsExactly(3L);
    }

    @Test
    void aReplayEndsAtARecordOfAnEarlierLeader() {
        assertThat(positions(replay(inEpoch(1, 1), inEpoch(2, 3), inEpoch(3, 2), inEpoch(4, 3))))
                .containsExactly(1L, 2L);
    }

    @Test
    void aRebuiltChunkTakesNoRecordOfTheCopyBeforeIt() {
        ChunkHeader rebuilt = header(2, new Epoch(4));

        assertThat(positions(LaneLog.replayed(LANE, rebuilt, List.of(inEpoch(1, 4)))))
                .isEmpty();
        assertThat(positions(LaneLog.replayed(LANE, rebuilt, List.of(inEpoch(1, 5)))))
                .containsExactly(1L);
    }

    @Test
    void aReplayEndsAtAnUpdateThatReachesBeyondTheChunk() {
        assertThat(positions(replay(update(1, BLOCKS * BLOCK - 1, 1), update(2, BLOCKS * BLOCK - 1, 2))))
                .containsExactly(1L);
    }

    private LaneLog replay(JournalEntry... records) {
        return LaneLog.replayed(LANE, parity, List.of(records));
    }

    private static List<Long> positions(LaneLog log) {
        return log.entries().stream().map(JournalEntry::position).toList();
    }

    private static ChunkHeader header(int chunk, Epoch born) {
        return new ChunkHeader(LANE.stripe(), new Code(2, 1), chunk, BLOCKS, born, 0);
    }

    private static JournalEntry inEpoch(long position, long epoch) {
        return SampleEntries.entry(Kind.UPDATE, epoch, position, 0, 1);
    }
}
