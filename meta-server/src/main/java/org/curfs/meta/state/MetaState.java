package org.curfs.meta.state;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.function.IntPredicate;
import org.curfs.common.Internal;
import org.curfs.meta.codec.Decoder;
import org.curfs.meta.codec.Encoder;
import org.curfs.meta.codec.Versions;
import org.curfs.meta.health.Verdict;
import org.curfs.meta.log.StateMachine;
import org.curfs.meta.table.Key;
import org.curfs.meta.table.Table;
import org.curfs.protocol.Code;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.Fault;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.LaneId;
import org.curfs.protocol.PoolException;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.HealingRequest;
import org.curfs.protocol.meta.MetaRequest;
import org.jspecify.annotations.Nullable;

/**
 * All of a pool's metadata, as a deterministic state machine. The same commands in the same order give the same state
 * and the same replies: it reads no clock, no randomness and no disk. A refusal is a {@link PoolException}, and changes
 * nothing.
 */
public final class MetaState implements StateMachine {
    private static final int SNAPSHOT_VERSION = 2;
    private static final int SNAPSHOT_PART_BYTES = 128 * 1024;

    /** Is called for each stripe that is created, deleted or given another layout. */
    public interface LayoutListener {
        void changed(StripeLayout layout, boolean deleted);

        /** Follows {@link #changed} if the stripe has fewer chunks in sync than before. */
        default void lostChunk(StripeId stripe) {}
    }

    /**
     * The result of applying a command: its reply, and whether it changed the state. A command that changed nothing
     * need not be logged.
     */
    public record Outcome(Object reply, boolean changed) {}

    /** How many inodes and blocks the pool's files use. The reserved blocks are included in {@code blocks}. */
    public record Usage(long inodes, long blocks, long reservedBlocks) {}

    private final Table table;
    private final List<LayoutListener> listeners = new ArrayList<>();
    private StateParts parts;
    private @Nullable Scanning scanning;

    public MetaState(Table table) {
        this.table = table;
        parts = newParts();
    }

    public void listen(LayoutListener listener) {
        listeners.add(listener);
    }

    public void forgetListeners() {
        listeners.clear();
    }

    public Outcome apply(Command command) {
        try {
            return new Outcome(parts.run(command), parts.rows.commit());
        } finally {
            parts.rows.rollBack();
        }
    }

    /** Refuses what {@link #apply} would refuse, and changes nothing either way. */
    public void rehearse(Command command) {
        try {
            parts.run(command);
        } finally {
            parts.rows.rollBack();
        }
    }

    /** Answers a request that only reads the state. */
    public Object query(MetaRequest<?> request) {
        return parts.query(request);
    }

    public Code code() {
        return parts.pool.code();
    }

    /** The code of a file's new stripes; the pool's, if there is no such file. */
    public Code code(InodeId id) {
        Inode inode = parts.inodes.find(id);
        return inode == null || inode.code == null ? code() : inode.code;
    }

    public Geometry geometry() {
        return parts.pool.geometry();
    }

    public DiskRecord record(DiskId disk) {
        return parts.membership.record(disk);
    }

    public ScrubRecord scrub() {
        return parts.membership.scrub();
    }

    /** Whether the pool has had its {@link Upkeep.Upgrade}, or never needed one. */
    public boolean isUpgraded() {
        return parts.firstRelease.hasEnded();
    }

    /** As of the upgrade, which must have happened. */
    public HealingRequest.PastRepairs repairsBeforeUpgrade() {
        return parts.firstRelease.repairs();
    }

    /** The verdict with which an operator has overruled a drive's health report, if any. */
    @Internal
    public @Nullable Verdict overruling(DiskId disk) {
        return parts.membership.overruling(disk);
    }

    @Internal
    public DiskGeneration generation(DiskId disk) {
        return parts.generations.of(disk);
    }

    /** The disks that were put back from older copies, and may still hold old chunks. */
    @Internal
    public List<DiskId> catchingUp() {
        return disks().keySet().stream()
                .filter(disk -> generation(disk).isCatchingUp())
                .toList();
    }

    public @Nullable StripeLayout findStripe(StripeId stripe) {
        return parts.stripes.findLayout(stripe);
    }

    public List<LaneId> openLanes(StripeId stripe) {
        return parts.stripes.openLanes(stripe);
    }

    @Internal
    public boolean hasOpenLanes() {
        return parts.stripes.hasOpenLanes();
    }

    /** Whether a crash may have taken openings of lanes out of the log that this state was loaded from (rule 20). */
    @Internal
    public boolean mayHaveLostOpenings() {
        return isUpgraded() && hasOpenLanes();
    }

    /** Whether lanes that are listed as closed may still turn out to have committed records. */
    @Internal
    public boolean isAdoptingLogs() {
        return parts.lostOpenings.isAdopting();
    }

    /** Whether a disk has yet to report its logs since a crash. */
    @Internal
    public boolean isUnheard(DiskId disk) {
        return parts.lostOpenings.isUnheard(disk);
    }

    /**
     * Whether a closed lane of this stripe is to be listed as open, because a disk has a record of this epoch for it.
     */
    @Internal
    public boolean adoptsLog(StripeId stripe, Epoch logged) {
        return parts.stripes.adoptsLog(stripe, logged);
    }

    /** Whether the last mount crashed, and has left work that only a mount on one machine can finish. */
    @Internal
    public boolean needsLocalRecovery() {
        return mayHaveLostOpenings() || isAdoptingLogs() || hasStagedStripes();
    }

    @Internal
    public boolean hasStagedChunkOn(DiskId disk) {
        return parts.staged.list().stream().anyMatch(intent -> intent.layout().holdsInSync(disk));
    }

    @Internal
    public boolean hasStagedStripes() {
        return !parts.staged.list().isEmpty();
    }

    @Internal
    public boolean isStaged(StripeId stripe) {
        return parts.staged.contains(stripe);
    }

    @Override
    public NavigableMap<DiskId, String> disks() {
        return parts.pool.disks();
    }

    public void requireOpen(SessionId session) {
        parts.pool.requireOpen(session);
    }

    public Labels labels() {
        return parts.labels;
    }

    public Registry registry() {
        return parts.registry;
    }

    public List<SessionId> sessions() {
        return parts.pool.sessions();
    }

    /** The inodes that have no name left and are not freed yet. */
    public List<InodeId> orphans() {
        return parts.inodes.orphans();
    }

    public Census census() {
        return parts.stripes.census();
    }

    public Usage usage() {
        Rows rows = parts.rows;
        return new Usage(
                PoolCounter.INODES.get(rows), PoolCounter.BLOCKS.get(rows), PoolCounter.RESERVED_BLOCKS.get(rows));
    }

    public boolean hasReservation(InodeId id) {
        Inode inode = parts.inodes.find(id);
        return inode != null && inode.reservedBlocks > 0;
    }

    @Override
    public void clear() {
        endYieldingScan();
        table.startLoading();
        parts = newParts();
    }

    @Override
    public void restore(byte[] part) {
        restore(part, _ -> true);
    }

    void restore(byte[] part, IntPredicate wantedTag) {
        Decoder in = new Decoder(part);
        Versions.require(in.number(), SNAPSHOT_VERSION);
        while (in.hasMore()) {
            byte[] key = in.bytes();
            byte[] value = in.bytes();
            if (key.length == 0 || value.length == 0) {
                throw new IllegalArgumentException("A row of the snapshot is empty.");
            }
            if (wantedTag.test(key[0])) {
                parts.rows.store(new Key(key), value);
            }
        }
    }

    @Override
    public void loaded() {
        table.finishLoading();
    }

    @Override
    public void replay(byte[] command) {
        apply(CommandCodec.decode(command));
    }

    @Override
    public Snapshot snapshot() {
        endYieldingScan();
        return new Scanning();
    }

    /**
     * Starts an image of low priority. Starting any other image ends it, and reading it then fails with
     * {@link Fault#BUSY}. So does this call while another image is being read.
     */
    public Snapshot yieldingSnapshot() {
        if (scanning != null) {
            throw Fault.BUSY.because("Another snapshot of the metadata is being made; try again.");
        }
        Scanning started = new Scanning();
        started.yields = true;
        return started;
    }

    private void endYieldingScan() {
        if (scanning != null && scanning.yields) {
            scanning.close();
        }
    }

    private final class Scanning implements Snapshot {
        private final Table.Scan scan = table.scan();
        private boolean more = true;
        private boolean yields;
        private boolean closed;

        Scanning() {
            scanning = this;
        }

        @Override
        public byte @Nullable [] next() {
            if (closed) {
                throw Fault.BUSY.because("The snapshot of the metadata had to give way; try again.");
            }
            if (!more) {
                return null;
            }
            Encoder part = new Encoder().number(SNAPSHOT_VERSION);
            while (more && part.length() < SNAPSHOT_PART_BYTES) {
                more = scan.step((key, value) -> part.bytes(key.bytes()).bytes(value));
            }
            return part.toBytes();
        }

        @Override
        public void close() {
            if (!closed) {
                closed = true;
                scanning = null;
                scan.close();
            }
        }
    }

    StateParts parts() {
        return parts;
    }

    private StateParts newParts() {
        return new StateParts(table, new LayoutListener() {
            @Override
            public void changed(StripeLayout layout, boolean deleted) {
                listeners.forEach(listener -> listener.changed(layout, deleted));
            }

            @Override
            public void lostChunk(StripeId stripe) {
                listeners.forEach(listener -> listener.lostChunk(stripe));
            }
        });
    }
}
