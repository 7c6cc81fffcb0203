package org.curfs.chunk.lanes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.curfs.chunk.fixture.BarePool;
import org.curfs.chunk.fixture.PoolFixture;
import org.curfs.chunk.fixture.UnexpectedErrors;
import org.curfs.erasure.ReedSolomon;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.ChunkSnapshot;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LaneRecord.Boundary;
import org.curfs.protocol.chunk.LaneRecord.Original;
import org.curfs.protocol.chunk.LaneRecord.Update;
import org.curfs.protocol.chunk.LogEntry;
import org.curfs.protocol.chunk.Progress;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * What the members of a lane make of its log. The test plays the leader of lane 1, and compares parity with a plain
 * encoding of the data.
 */
@ExtendWith(UnexpectedErrors.class)
class LaneMemberTest {
    private static final int BLOCK = Geometry.BLOCK_BYTES;
    private static final int CHUNK = PoolFixture.REGION / 4;
    private static final int LANE = 1;
    private static final List<Integer> MEMBERS = List.of(LANE, 4, 5);

    private final byte[][] data = new byte[4][];
    private BarePool fake;
    private StripeLayout layout;
    private LaneId lane;
    private long end;

    @BeforeEach
    void leadALaneOfANewStripe() throws IOException {
        fake = new BarePool();
        layout = fake.layout(fake.create("file", fake.random(PoolFixture.REGION)), 0);
        lane = new LaneId(layout.id(), LANE);
        Arrays.setAll(data, chunk -> fetch(chunk).bytes().clone());
        lead();
    }

    @Test
    void aMergeLeavesTheParityOfTheNewData() {
        append(original(0, 3), update(BLOCK - 5, BLOCK + 10), update(100, BLOCK));

        execute(Boundary.MERGE);

        assertMerged();
    }

    @Test
    void anApplyChangesTheDataAndKeepsParityAndTheOriginals() {
        byte[][] parity = encode();
        Original original = original(2, 1);
        append(original, update(2 * BLOCK + 7, 100));

        execute(Boundary.APPLY);

        assertThat(fetch(LANE).bytes()).isEqualTo(data[LANE]);
        for (int index = 0; index < 2; index++) {
            ChunkSnapshot stored = fetch(4 + index);
            assertThat(stored.bytes()).isEqualTo(parity[index]);
            assertThat(stored.originals().get(LANE)).containsOnlyKeys(2).containsEntry(2, original.bytes());
            assertThat(stored.progress().get(LANE)).isEqualTo(new Progress(0, 3, layout.epoch()));
        }
    }

    @Test
    void aMergeFoldsInEveryApplyBeforeIt() {
        append(original(0, 1), update(10, 100));
        execute(Boundary.APPLY);
        append(original(1, 1), update(60, BLOCK));
        execute(Boundary.APPLY);

        execute(Boundary.MERGE);

        assertMerged();
    }

    @Test
    void twoMergesOfOneBlockThatAreExecutedTogetherEachUseTheirOwnOriginal() {
        append(original(0, 1), update(0, BLOCK), Boundary.MERGE, original(0, 1), update(9, 9));

        execute(Boundary.MERGE);

        assertMerged();
    }

    @Test
    void zerosAreMergedLikeOtherBytes() {
        append(original(0, 3), new Update(100, 2 * BLOCK, null, null));
        Arrays.fill(data[LANE], 100, 100 + 2 * BLOCK, (byte) 0);

        execute(Boundary.MERGE);

        assertMerged();
    }

    @Test
    void aMergeThatIsOrderedTwiceIsFoldedInOnce() {
        append(original(0, 1), update(0, 100));
        execute(Boundary.MERGE);

        MEMBERS.forEach(chunk -> fake.call(layout, chunk, new ChunkRequest.Execute(lane, end)));

        assertMerged();
    }

    @Test
    void whatANewLeaderCutsOffNeverReachesTheChunks() {
        append(original(0, 1), update(0, 100));
        append(new Update(0, 200, fake.random(200), null));

        lead();
        end--;
        execute(Boundary.MERGE);

        assertMerged();
    }

    @Test
    void aFormerLeaderCanNeitherAppendNorJoinAgain() {
        StripeLayout former = layout;
        lead();

        assertStale(appending(former.epoch(), List.of(update(0, 1))));
        assertStale(new ChunkRequest.Join(former, LANE));
    }

    @Test
    void anAppendThatWouldLeaveAGapIsRefused() {
        end++;

        assertStale(appending(layout.epoch(), List.of(update(0, 1))));
    }

    @Test
    void aLateCopyOfAnAppendDoesNotCutTheLog() {
        Update first = update(0, 1);
        ChunkRequest.Append late = appending(layout.epoch(), List.of(first));
        append(first);
        append(update(1, 1));

        assertStale(late);
        assertThat(fake.call(layout, 4, new ChunkRequest.Join(layout.inNextEpoch(), LANE))
                        .end())
                .isEqualTo(2);
    }

    private void lead() {
        layout = layout.inNextEpoch();
        MEMBERS.forEach(chunk -> fake.call(layout, chunk, new ChunkRequest.Join(layout, LANE)));
    }

    /** New bytes for the lane, which the model gets at once. */
    private Update update(int offset, int length) {
        byte[] bytes = fake.random(length);
        System.arraycopy(bytes, 0, data[LANE], offset, length);
        return new Update(offset, length, bytes, null);
    }

    /** The blocks as the model has them now. */
    private Original original(int first, int count) {
        return new Original(
                first, count, false, Arrays.copyOfRange(data[LANE], first * BLOCK, (first + count) * BLOCK));
    }

    private void append(LaneRecord... records) {
        MEMBERS.forEach(chunk -> fake.call(layout, chunk, appending(layout.epoch(), List.of(records))));
        end += records.length;
    }

    private ChunkRequest.Append appending(Epoch epoch, List<LaneRecord> records) {
        List<LogEntry> entries = new ArrayList<>();
        records.forEach(record -> entries.add(new LogEntry(epoch, end + entries.size() + 1, record)));
        return new ChunkRequest.Append(lane, epoch, layout.disks().get(LANE), end, entries, 0, true);
    }

    private void execute(Boundary boundary) {
        append(boundary);
        MEMBERS.forEach(chunk -> fake.call(layout, chunk, new ChunkRequest.Execute(lane, end)));
    }

    private ChunkSnapshot fetch(int chunk) {
        return fake.call(layout, chunk, new ChunkRequest.Fetch(layout.id(), 0, CHUNK / BLOCK, List.of()));
    }

    private byte[][] encode() {
        byte[][] parity = new byte[2][CHUNK];
        ReedSolomon.of(4, 2).encode(data, parity, CHUNK);
        return parity;
    }

    private void assertMerged() {
        byte[][] parity = encode();
        for (int chunk : MEMBERS) {
            ChunkSnapshot stored = fetch(chunk);
            assertThat(stored.bytes()).as("chunk %d", chunk).isEqualTo(chunk == LANE ? data[LANE] : parity[chunk - 4]);
            assertThat(stored.originals().get(LANE)).isEmpty();
            assertThat(stored.progress().get(LANE)).isEqualTo(new Progress(end, end, layout.epoch()));
        }
    }

    private void assertStale(ChunkRequest<?> request) {
        assertThatThrownBy(() -> fake.call(layout, 4, request))
                .extracting(Fault::of)
                .isEqualTo(Fault.STALE);
    }
}
