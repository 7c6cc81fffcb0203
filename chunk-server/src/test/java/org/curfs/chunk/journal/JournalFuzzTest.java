package org.curfs.chunk.journal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.curfs.chunk.store.SampleChunks.BLOCKS;
import static org.curfs.chunk.store.SampleChunks.STRIPE;
import static org.curfs.chunk.store.SampleChunks.header;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import org.curfs.chunk.store.Blocks;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.LogRotException;
import org.curfs.disk.RingLog;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LogEntry;
import org.curfs.protocol.chunk.Stamp;
import org.curfs.protocol.wire.Fuzz;
import org.junit.jupiter.api.Test;

class JournalFuzzTest {
    private static final LaneId LANE = new LaneId(STRIPE, 1);

    private final SplittableRandom random = new SplittableRandom(1);
    private final FakeDisk disk = new FakeDisk("disk", 1L << 40, random, () -> Runnable::run);

    @Test
    void aJournalRecordFitsItsLaneOrIsRot() throws Exception {
        DiskQueue queue = new DiskQueue(disk, "journal", Runnable::run);
        RingLog.format(disk, Journal.NAME, 16 << 10, random);
        Journal writer = Journal.open(disk, queue, new HashMap<>());
        List<byte[]> records = new ArrayList<>();
        for (LaneRecord record : List.of(
                new LaneRecord.Update(5, 3, new byte[] {1, 2, 3}, new Stamp(new InodeId(2), 3, 4, 5)),
                new LaneRecord.Update(0, 5000, null, null),
                new LaneRecord.Original(1, 2, true, null),
                LaneRecord.Boundary.MERGE)) {
            records.add(writer.readRecord(writer.append(LANE, new LogEntry(new Epoch(2), 1, record))));
        }
        Fuzz.of(records).refusing(LogRotException.class).run(2000, record -> {
            RingLog.format(disk, Journal.NAME, 16 << 10, random);
            RingLog ring = RingLog.open(disk, Journal.NAME, queue, (_, _) -> {});
            ring.append(Arrays.copyOf(record, Math.min(record.length, 8000)));
            ring.close().join();
            Map<LaneId, NavigableMap<Long, JournalEntry>> replayed = new HashMap<>();
            Journal journal = Journal.open(disk, queue, replayed);
            for (Map.Entry<LaneId, NavigableMap<Long, JournalEntry>> lane : replayed.entrySet()) {
                use(journal, lane.getValue().values());
            }
            journal.ring().close().join();
            return true;
        });
    }

    private static void use(Journal journal, Collection<JournalEntry> records) throws IOException {
        for (JournalEntry entry : LaneLog.replayed(LANE, header(2), records).entries()) {
            assertThat(entry.endBlock()).isBetween(0, BLOCKS);
            if (entry.kind() == JournalEntry.Kind.UPDATE) {
                Blocks.lay(journal.payload(entry), new byte[BLOCKS * Blocks.BYTES], 0);
            }
        }
    }
}
