package org.curfs.protocol;

import java.util.ArrayList;
import java.util.List;

/**
 * Which disk holds each chunk of a stripe, and which of the chunks are up to date. The up-to-date ones are the in-sync
 * set. Chunks 0 to k-1 hold data, and lane i belongs to chunk i.
 *
 * @param disks the holder of each chunk, all different
 * @param inSync bit i is set if chunk i is in the in-sync set
 * @param proof set only by the meta server, which ignores the value in a layout that it is given
 */
public record StripeLayout(StripeId id, Code code, List<DiskId> disks, int inSync, Epoch epoch, Proof proof) {
    public StripeLayout {
        disks = List.copyOf(disks);
        if (disks.size() != code.width()) {
            throw new IllegalArgumentException("A " + code + " stripe cannot lie on " + disks.size() + " disks.");
        }
    }

    /** The layout of a stripe that is proven, as every new one is. */
    public StripeLayout(StripeId id, Code code, List<DiskId> disks, int inSync, Epoch epoch) {
        this(id, code, disks, inSync, epoch, Proof.PROVEN);
    }

    public boolean isProven() {
        return proof == Proof.PROVEN;
    }

    public StripeLayout withProof(Proof next) {
        return new StripeLayout(id, code, disks, inSync, epoch, next);
    }

    public StripeLayout inNextEpoch() {
        return new StripeLayout(id, code, disks, inSync, epoch.next(), proof);
    }

    public boolean isInSync(int chunk) {
        return (inSync >>> chunk & 1) != 0;
    }

    public int inSyncCount() {
        return Integer.bitCount(inSync);
    }

    /** The in-sync chunks whose holders keep a lane's log, in the order in which they lead it. */
    public List<Integer> members(int lane) {
        List<Integer> members = new ArrayList<>(code.m() + 1);
        if (isInSync(lane)) {
            members.add(lane);
        }
        for (int chunk = code.k(); chunk < code.width(); chunk++) {
            if (isInSync(chunk)) {
                members.add(chunk);
            }
        }
        return members;
    }

    /** This layout without the chunks whose bits are set. */
    public StripeLayout without(int chunks) {
        return new StripeLayout(id, code, disks, inSync & ~chunks, epoch, proof);
    }

    public boolean holdsInSync(DiskId disk) {
        int chunk = disks.indexOf(disk);
        return chunk >= 0 && isInSync(chunk);
    }

    /** This layout with a chunk in sync on a disk. */
    public StripeLayout with(int chunk, DiskId holder) {
        List<DiskId> holders = new ArrayList<>(disks);
        holders.set(chunk, holder);
        return new StripeLayout(id, code, holders, inSync | (1 << chunk), epoch, proof);
    }
}
