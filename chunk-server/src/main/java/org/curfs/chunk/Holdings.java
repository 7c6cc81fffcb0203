package org.curfs.chunk;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.curfs.chunk.journal.Journal;
import org.curfs.chunk.journal.JournalEntry;
import org.curfs.chunk.journal.LaneLog;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.chunk.store.ChunkSnapshots;
import org.curfs.chunk.store.ChunkStore;
import org.curfs.chunk.store.MeteredDisk;
import org.curfs.common.Internal;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskQueue;
import org.curfs.disk.RingLog;
import org.curfs.protocol.Code;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.chunk.LogSummary;
import org.curfs.protocol.chunk.Progress;

/**
 * Lists and inspects the chunks stored on one disk, without using the pool's metadata. Opening it replays the disk's
 * logs as a server's start does, so pass an {@link org.curfs.disk.OverlayDisk} if the disk must not change. Every
 * method blocks.
 */
public final class Holdings {
    /**
     * One stored chunk, as its own header and the disk's journal describe it.
     *
     * @param born the stripe's epoch when this copy was made
     * @param progress how much of each lane's log the chunk includes; a data chunk knows only its own
     * @param logs for every lane, the records that follow those in the chunk
     */
    public record Held(Code code, int chunk, Epoch born, List<Progress> progress, List<LogSummary> logs) {}

    private final ChunkStore store;
    private final Map<LaneId, NavigableMap<Long, JournalEntry>> replayed;

    private Holdings(ChunkStore store, Map<LaneId, NavigableMap<Long, JournalEntry>> replayed) {
        this.store = store;
        this.replayed = replayed;
    }

    /** Fails if the journal or the redo file is lost, since the chunks may then lack acknowledged writes. */
    public static Holdings open(Disk plain) throws IOException {
        MeteredDisk disk = new MeteredDisk(plain);

        Map<LaneId, NavigableMap<Long, JournalEntry>> replayed = new HashMap<>();
        Journal journal = Journal.open(disk, new DiskQueue(disk, "journal", Runnable::run), replayed);
        return new Holdings(ChunkStore.open(disk, journal.payloads(replayed)), replayed);
    }

    /** Whether just one of the journal's two checkpoints is damaged. Ask before {@link #open}, which repairs that. */
    public static boolean hasOneDamagedCheckpoint(Disk disk) throws IOException {
        return RingLog.hasOneDamagedCheckpoint(disk, Journal.NAME);
    }

    public void forEachStripe(Consumer<StripeId> action) throws IOException {
        for (ChunkStore.Group group : store.groups()) {
            group.stripes().forEach(action);
        }
    }

    /** Empty if there is no chunk of the stripe, or its header cannot be read. */
    public Optional<Held> find(StripeId stripe) {
        try {
            return store.header(stripe).map(this::describe);
        } catch (IOException _) {
            return Optional.empty();
        }
    }

    /** Whether a chunk's header and all its blocks can be read, and have the right checksums. */
    @Internal
    public boolean isSound(StripeId stripe) {
        try {
            return store.with(
                    stripe,
                    chunk -> ChunkSnapshots.read(chunk, 0, chunk.header().blocks)
                            .bad()
                            .isEmpty());
        } catch (IOException | PoolException _) {
            return false;
        }
    }

    private Held describe(ChunkHeader header) {
        List<LogSummary> logs = IntStream.range(0, header.code.k())
                .mapToObj(lane -> new LaneId(header.stripe, lane))
                .map(lane -> LaneLog.replayed(
                                lane,
                                header,
                                replayed.getOrDefault(lane, new TreeMap<>()).values())
                        .summary())
                .toList();
        return new Held(header.code, header.chunk, header.born, List.copyOf(header.progress), logs);
    }
}
