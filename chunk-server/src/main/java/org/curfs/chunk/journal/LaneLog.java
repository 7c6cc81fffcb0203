package org.curfs.chunk.journal;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import org.curfs.chunk.store.Blocks;
import org.curfs.chunk.store.ChunkHeader;
import org.curfs.common.Internal;
import org.curfs.common.Invariant;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.chunk.LogSummary;
import org.curfs.protocol.chunk.Progress;

/** One disk's copy of the write log of one data chunk: the records that are in the journal and not yet in the chunk. */
@Internal
public final class LaneLog {
    public final LaneId id;
    final boolean isParity;
    /**
     * The epoch of the only leader whose appends are accepted. A restart forgets it, and no appends are then taken
     * until a leader joins.
     */
    public Epoch promised = Epoch.FIRST;
    /** Only a leader's first append may cut the log. A later one that seems to is a late copy of an earlier. */
    boolean mayBeCut;
    /** This copy cannot serve a new leader, so it must leave the in-sync set. */
    boolean broken;

    public long lastUsedNanos;

    private final List<JournalEntry> entries = new ArrayList<>();
    private final BitSet marked = new BitSet();
    private final BitSet unmarked = new BitSet();
    private Progress progress;
    private BitSet absorbedMarks;
    private long journalBytes;
    private long oldestAddress;

    LaneLog(LaneId id, ChunkHeader header) {
        this.id = id;
        this.isParity = !header.isData();
        this.progress = header.progress.get(id.index());
        this.absorbedMarks = header.marksOf(id.index());
        recount();
    }

    /**
     * Rebuilds the log after a restart, from the journal's records in the order of their positions. It keeps the
     * unbroken run that follows what the chunk holds.
     */
    public static LaneLog replayed(LaneId id, ChunkHeader header, Collection<JournalEntry> records) {
        LaneLog log = new LaneLog(id, header);
        for (JournalEntry entry : records) {
            if (entry.position() == log.end() + 1
                    && header.born.isBefore(entry.epoch())
                    && !entry.epoch().isBefore(log.lastEpoch())
                    && entry.endBlock() <= header.blocks) {
                log.add(entry);
            }
        }
        return log;
    }

    /** A view, which changes with the log. */
    public List<JournalEntry> entries() {
        return Collections.unmodifiableList(entries);
    }

    public long absorbed() {
        return progress.absorbed();
    }

    public long end() {
        return absorbed() + entries.size();
    }

    public long journalBytes() {
        return journalBytes;
    }

    /** Whether every write to this lane is in the chunk and in parity, with nothing left to merge. */
    public boolean isMerged() {
        return entries.isEmpty() && marked.isEmpty();
    }

    /** How many blocks have their ORIGINAL since the last MERGE. */
    public int markCount() {
        return marked.cardinality();
    }

    /** How many blocks the updates in the journal touch, counting each every time. */
    public int updatedBlocks() {
        return entries.stream()
                .filter(entry -> entry.kind() == JournalEntry.Kind.UPDATE)
                .mapToInt(entry -> entry.endBlock() - entry.firstBlock())
                .sum();
    }

    /** The blocks updated since the last MERGE that have no ORIGINAL yet. */
    public BitSet unmarked() {
        return (BitSet) unmarked.clone();
    }

    /** What the journal must keep free for this lane's merge (rule 11). */
    public long owedBytes() {
        return (long) unmarked.cardinality() * (isParity ? Blocks.BYTES + 128 : 128);
    }

    long oldestAddress() {
        return oldestAddress;
    }

    public LogSummary summary() {
        return new LogSummary(
                absorbed(),
                progress.epoch(),
                entries.stream().map(JournalEntry::epoch).toList());
    }

    public List<JournalEntry> upTo(long position) {
        return List.copyOf(entries.subList(0, (int) Math.max(0, position - absorbed())));
    }

    public boolean hasBoundaryAt(long position) {
        return position > absorbed()
                && position <= end()
                && entries.get(indexOf(position)).isBoundary();
    }

    Epoch lastEpoch() {
        return entries.isEmpty() ? progress.epoch() : entries.getLast().epoch();
    }

    void add(JournalEntry entry) {
        Invariant.check(
                !entry.epoch().isBefore(lastEpoch()),
                "a lane's epochs never fall, as from {} to {}",
                lastEpoch(),
                entry.epoch());
        Invariant.check(entry.position() == end() + 1, "a lane's position {} follows {}", entry.position(), end());
        entries.add(entry);
        count(entry);
    }

    void cut(long after) {
        entries.subList(indexOf(after + 1), entries.size()).clear();
        recount();
    }

    boolean contains(JournalEntry entry) {
        return entry.position() > absorbed()
                && entry.position() <= end()
                && entries.get(indexOf(entry.position())).equals(entry);
    }

    void move(JournalEntry entry, long address) {
        entries.set(indexOf(entry.position()), entry.at(address, entry.recordBytes()));
        oldestAddress = entries.stream().mapToLong(JournalEntry::address).min().orElseThrow();
    }

    /** Drops the records that the chunk now holds durably. */
    void absorb(ChunkHeader header) {
        Progress next = header.progress.get(id.index());
        Invariant.check(
                next.absorbed() >= absorbed() && next.absorbed() <= end() && next.merged() >= progress.merged(),
                "a chunk only moves on within its lane's log, as from {} to {}",
                progress,
                next);
        entries.subList(0, indexOf(next.absorbed() + 1)).clear();
        progress = next;
        absorbedMarks = header.marksOf(id.index());
        recount();
    }

    private int indexOf(long position) {
        return (int) (position - absorbed() - 1);
    }

    private void recount() {
        marked.clear();
        marked.or(absorbedMarks);
        unmarked.clear();
        journalBytes = 0;
        oldestAddress = Long.MAX_VALUE;
        entries.forEach(this::count);
    }

    private void count(JournalEntry entry) {
        journalBytes += entry.recordBytes();
        oldestAddress = Math.min(oldestAddress, entry.address());
        switch (entry.kind()) {
            case UPDATE -> {
                unmarked.set(entry.firstBlock(), entry.endBlock());
                unmarked.andNot(marked);
            }
            case ORIGINAL -> {
                marked.set(entry.firstBlock(), entry.endBlock());
                unmarked.andNot(marked);
            }
            case MERGE -> marked.clear();
            case APPLY, CUT -> {}
        }
    }
}
