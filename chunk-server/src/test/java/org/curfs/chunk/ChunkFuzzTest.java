package org.curfs.chunk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.curfs.disk.DiskFile;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.FakeDisk;
import org.curfs.disk.LogRotException;
import org.curfs.disk.RingLog;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InProcessTransport;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.chunk.ChunkRequest;
import org.curfs.protocol.chunk.LaneRecord;
import org.curfs.protocol.chunk.LogEntry;
import org.curfs.protocol.chunk.RepairRequest;
import org.curfs.protocol.chunk.Stamp;
import org.curfs.protocol.loop.Futures;
import org.curfs.protocol.loop.SimulatedWorld;
import org.curfs.protocol.meta.PoolRequest;
import org.curfs.protocol.wire.Codec;
import org.curfs.protocol.wire.Fuzz;
import org.curfs.protocol.wire.MalformedException;
import org.junit.jupiter.api.Test;

class ChunkFuzzTest {
    private static final StripeId STRIPE = new StripeId(5);
    private static final Code CODE = new Code(2, 1);
    private static final Geometry GEOMETRY = new Geometry(2, 8);
    private static final int BLOCKS = GEOMETRY.chunkBlocks(CODE);
    private static final LaneId LANE = new LaneId(STRIPE, 1);

    private final SplittableRandom random = new SplittableRandom(1);
    private final FakeDisk disk = new FakeDisk("disk", 1L << 40, random, () -> Runnable::run);

    @Test
    void aHeaderIsDamagedOrCanBeUsedAndWrittenAgain() throws Exception {
        Fuzz.of(List.of(bytesOf(header(0)), bytesOf(header(2))))
                .within(4 << 20, 64)
                .run(5000, bytes -> {
                    Optional<ChunkHeader> found = ChunkHeader.decode(sealed(bytes));
                    found.ifPresent(header -> {
                        assertThat(header.chunk).isBetween(0, header.code.width() - 1);
                        IntStream.range(0, header.code.k())
                                .forEach(lane -> new LaneLog(new LaneId(STRIPE, lane), header).summary());
                        assertThat(ChunkHeader.decode(header.nextRevision().encode()))
                                .isPresent();
                    });
                    return found.isPresent();
                });
    }

    @Test
    void aRedoFileIsFinishedOrFailsItsDisk() throws Exception {
        ChunkStore.format(disk);
        NavigableMap<Integer, BlockImage> images = new TreeMap<>();
        images.put(1, new BlockImage(new byte[Blocks.BYTES], 0, new BlockImage.Source(1, 9)));
        images.put(2, BlockImage.ZEROS);
        RedoFile redo = RedoFile.open(disk);
        redo.writeDurably(List.of(new ChunkChange(header(2), new TreeMap<>(images.headMap(2)))));
        byte[] named = redoBytes();
        redo.writeDurably(List.of(new ChunkChange(header(0), images)));
        Fuzz.of(List.of(named, redoBytes()))
                .refusing(IOException.class)
                .within(4 << 20, 64)
                .run(2000, bytes -> {
                    if (bytes.length > 20) {
                        int headerEnd = 12 + ByteBuffer.wrap(bytes).getInt(16);
                        Fuzz.seal(bytes, 12, 16, headerEnd);
                    }
                    try (DiskFile file = disk.create("redo")) {
                        file.write(0, sealed(bytes), 0, bytes.length);
                        file.sync();
                    }
                    List<ChunkChange> changes = redo.read((_, _) -> new byte[Blocks.BYTES]);
                    for (ChunkChange change : changes) {
                        assertThat(change.blocks().length()).isLessThanOrEqualTo(change.header().checksums.length);
                    }
                    return !changes.isEmpty();
                });
    }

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

    @Test
    void aRequestForBlocksThatNoChunkHasIsRefusedAndTheServerGoesOn() throws Exception {
        SimulatedWorld world = new SimulatedWorld(1);
        StripeLayout layout =
                new StripeLayout(STRIPE, CODE, List.of(new DiskId(1), new DiskId(2), new DiskId(3)), 7, Epoch.FIRST);
        InProcessTransport transport = new InProcessTransport(world);
        transport.serveMeta(request -> switch (request) {
            case PoolRequest.Heartbeat _ -> Futures.done();
            case PoolRequest.CheckIn _ -> CompletableFuture.completedFuture(false);
            default -> Fault.BUSY.failed("Not now.");
        });
        DiskServer.format(disk, 64 << 10, random);
        DiskServer server =
                world.await(DiskServer.start(world.environment(), transport, new DiskId(1), disk, GEOMETRY));
        transport.serveDisk(new DiskId(1), server);
        ChunkRequest.PutChunk put = new ChunkRequest.PutChunk(STRIPE, CODE, 0, new byte[0]);
        world.await(server.handle(put));
        @SuppressWarnings("rawtypes")
        Codec<ChunkRequest> codec = Codec.of(ChunkRequest.class);
        List<byte[]> requests = Stream.<ChunkRequest<?>>of(
                        new ChunkRequest.PutChunk(new StripeId(6), CODE, 0, new byte[0]),
                        new ChunkRequest.Read(layout, 0, 10, 100),
                        new ChunkRequest.Fetch(STRIPE, 1, 2, List.of()),
                        new RepairRequest.Combine(layout, 0, List.of(0), 0, 1, 2))
                .map(codec::encode)
                .toList();
        Fuzz.of(requests)
                .refusing(MalformedException.class, PoolException.class)
                .run(5000, bytes -> {
                    try {
                        world.await(server.handle(codec.decode(bytes)));
                    } catch (PoolException refusal) {
                        assertThat(refusal.getMessage()).doesNotContain("Exception");
                        throw refusal;
                    }
                    return true;
                });
        assertThat(disk.failure()).isNull();
    }

    private static void use(Journal journal, Collection<JournalEntry> records) throws IOException {
        for (JournalEntry entry : LaneLog.replayed(LANE, header(2), records).entries()) {
            assertThat(entry.endBlock()).isBetween(0, BLOCKS);
            if (entry.kind() == JournalEntry.Kind.UPDATE) {
                Blocks.lay(journal.payload(entry), new byte[BLOCKS * Blocks.BYTES], 0);
            }
        }
    }

    private static ChunkHeader header(int chunk) {
        ChunkHeader header = new ChunkHeader(STRIPE, CODE, chunk, BLOCKS, new Epoch(1), 3);
        byte[] block = new byte[Blocks.BYTES];
        block[0] = 1;
        header.record(1, block, 0);
        header.lost.set(3);
        if (header.isData()) {
            header.marks.set(1);
        } else {
            header.extent.add(ChunkHeader.ExtentEntry.FREE);
            header.extent.add(new ChunkHeader.ExtentEntry(0, 1));
            header.record(header.newestBlock(1), block, 0);
        }
        return header;
    }

    private static byte[] bytesOf(ChunkHeader header) {
        return Arrays.copyOf(header.encode(), ChunkHeader.claimedLength(header.encode()));
    }

    private byte[] redoBytes() throws IOException {
        try (DiskFile file = disk.open("redo")) {
            byte[] bytes = new byte[(int) file.size()];
            file.read(0, bytes, 0, bytes.length);
            return Arrays.copyOf(bytes, ByteBuffer.wrap(bytes).getInt(4));
        }
    }

    /** Both formats start with a checksum and a length. A length that leads past the bytes is left wrong. */
    private static byte[] sealed(byte[] bytes) {
        return bytes.length < 8
                ? bytes
                : Fuzz.seal(bytes, 0, 4, ByteBuffer.wrap(bytes).getInt(4));
    }
}
