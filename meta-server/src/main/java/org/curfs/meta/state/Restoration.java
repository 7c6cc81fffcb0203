package org.curfs.meta.state;

import java.util.BitSet;
import java.util.Set;
import org.curfs.common.Internal;
import org.curfs.protocol.DiskId;
import org.curfs.protocol.Epoch;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.Proof;
import org.curfs.protocol.SessionId;
import org.curfs.protocol.StripeId;
import org.curfs.protocol.StripeLayout;
import org.curfs.protocol.meta.Home;
import org.curfs.protocol.meta.Region;
import org.jspecify.annotations.Nullable;

/**
 * Edits metadata that was loaded from a backup until it matches what the disks hold. The edits bypass the commands, so
 * the state must have no log behind it, and its next image begins a new history.
 */
public final class Restoration {
    /**
     * The rows that a restore drops: those that belong to the processes and the certificate authority of the backup's
     * time, and those that say how new the disks must be.
     */
    private static final Set<Integer> LEFT_OUT = Set.of(
            RowKind.MACHINE.tag(),
            RowKind.CALLER.tag(),
            RowKind.OUTCOME.tag(),
            RowKind.STAGED_STRIPE.tag(),
            RowKind.GENERATION.tag(),
            RowKind.FLOOR.tag());

    private final MetaState state;
    private final StateParts parts;
    private final Regions regions;

    /** Whether some stripe has a chunk in sync where the backup had none. */
    private boolean rebuilt;

    /** Takes an empty state. */
    public Restoration(MetaState state) {
        this.state = state;
        parts = state.parts();
        regions = new Regions(parts.rows, parts.stripes);
    }

    /** Takes the next part of the backup's image. */
    public void load(byte[] part) {
        state.restore(part, tag -> !LEFT_OUT.contains(tag));
    }

    /** Moves the counters past the ids that may have been handed out since: past those seen, and so many more.
     * Call it after the last {@link #relocate}, because it also upgrades a backup of the first release. */
    public void skipIds(SessionId seen, int moreSessions, int moreDisks) {
        Rows rows = parts.rows;
        PoolCounter.LAST_SESSION.add(
                rows, Math.max(0, seen.value() - PoolCounter.LAST_SESSION.get(rows)) + moreSessions);
        // This comes before the disk numbers are skipped, since skipped numbers would be taken for disks that have
        // left.
        parts.firstRelease.end(parts.membership::record, rebuilt);
        parts.pool.takeDiskNumber();
        PoolCounter.LAST_DISK.add(rows, moreDisks - 1L);
        rows.commit();
    }

    /** Makes a disk a member, whatever generation it has. */
    @Internal
    public void adoptDisk(DiskId disk, String path) {
        parts.pool.recordDisk(disk, path);
        parts.generations.save(disk, DiskGeneration.UNKNOWN);
        parts.rows.commit();
    }

    /** Takes out a disk that no layout is to name. */
    public void forgetDisk(DiskId disk) {
        parts.rows.remove(RowKind.DISK.key(disk.value()));
        parts.rows.remove(RowKind.DISK_RECORD.key(disk.value()));
        parts.rows.commit();
    }

    /** Gives a stripe, known or not, the layout and the open lanes that its chunks show. */
    public void relocate(StripeLayout layout, BitSet openLanes) {
        parts.stripes.relocate(withProof(layout), openLanes);
        parts.rows.commit();
    }

    /**
     * A backup vouches only for the copies that it had in sync: any other may be wrong parity, or decoded from that.
     */
    private StripeLayout withProof(StripeLayout found) {
        if (!parts.firstRelease.mayHaveWritten(found.id())) {
            return found.withProof(Proof.PROVEN);
        }
        StripeLayout known = state.findStripe(found.id());
        if (known != null && found.disks().stream().filter(found::holdsInSync).allMatch(known::holdsInSync)) {
            return found.withProof(known.proof());
        }
        rebuilt |= known != null;
        // A scrub takes a stripe that is still in its first epoch to have had no chunk rebuilt.
        return (found.epoch().equals(Epoch.FIRST) ? found.inNextEpoch() : found)
                .withProof(known != null && known.proof() == Proof.DISPUTED ? Proof.DISPUTED : Proof.UNPROVEN);
    }

    /** Deletes a stripe in which no region is stored. */
    public void discard(StripeId stripe) {
        parts.stripes.discard(stripe);
        parts.rows.commit();
    }

    /**
     * Gives a file a generation that no session has had, so that the sizes and times stamped on its journalled updates
     * are ignored.
     */
    public void voidStamps(InodeId id) {
        Inode file = parts.inodes.file(id);
        file.generation = PoolCounter.LAST_SESSION.get(parts.rows) << Integer.SIZE;
        save(file);
    }

    /**
     * Says where a region is and which of its blocks hold data, and grows the file to take them in. A slot that is
     * new to the region is taken from its pack.
     *
     * @param home null if the region is gone
     * @param endBytes of the data, within the region
     */
    public void place(InodeId id, long index, @Nullable Home home, BitSet written, int endBytes) {
        Inode file = parts.inodes.file(id);
        Region old = regions.get(file, index);
        if (home instanceof Home.Slot slot && !slot.equals(old.home())) {
            parts.stripes.occupy(slot);
        }
        regions.replace(file, old, new Region(index, home, written, new BitSet()));
        if (endBytes > 0) {
            file.size = Math.max(file.size, index * state.geometry().regionBytes() + endBytes);
        }
        save(file);
    }

    private void save(Inode file) {
        parts.inodes.save(file);
        parts.rows.commit();
    }
}
