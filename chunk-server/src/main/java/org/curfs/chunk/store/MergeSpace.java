package org.curfs.chunk.store;

import java.io.IOException;
import java.util.List;
import org.curfs.common.Internal;
import org.curfs.disk.Ballast;
import org.curfs.disk.Disk;
import org.curfs.disk.DiskFullException;
import org.curfs.disk.DiskSpace;
import org.curfs.protocol.chunk.Headroom;

/**
 * Keeps enough space free on a drive to move the journal's writes into the chunks (rule 11). New chunks leave two
 * journals' worth of it free. Other programs do not, so once the drive nears full, one of the two is held as
 * {@link Ballast}.
 */
@Internal
public final class MergeSpace {

    private static final int HELD_BELOW_JOURNALS = 32;
    private static final int LOW_BELOW_JOURNALS = 4;

    /** Kept for a copy of the metadata, the ballast, and the chunks that are on their way. */
    private static final int SPARE_INODES = 16;

    private final Disk disk;
    private final ChunkStore store;
    private final long journalBytes;
    private boolean held;
    private volatile long usableBytes = Long.MAX_VALUE;

    /** The usable space at which the last change failed for lack of room, or 0 if it succeeded. */
    private volatile long tooFewBytes;

    /** Reserves the ballast's space again if the disk has one. Blocking. */
    public MergeSpace(Disk disk, ChunkStore store, long journalBytes) throws IOException {
        this.disk = disk;
        this.store = store;
        this.journalBytes = journalBytes;
        held = Ballast.isHeld(disk) && Ballast.hold(disk, journalBytes);
    }

    public Headroom headroom() {
        long usable = usableBytes;
        return usable < journalBytes / 2 || usable <= tooFewBytes
                ? Headroom.NONE
                : usable < LOW_BELOW_JOURNALS * journalBytes ? Headroom.LOW : Headroom.AMPLE;
    }

    /** How much of the journal may count as room. A record can take its size twice: in the redo file, and in a hole. */
    public long backedJournalBytes() {
        return headroom() == Headroom.NONE ? journalBytes : Math.min(usableBytes / 3 * 2, journalBytes);
    }

    /** The drive's space, in which the free bytes are only what new chunks may take. Blocking. */
    public synchronized DiskSpace measure() throws IOException {
        held = held && Ballast.isHeld(disk);
        DiskSpace space = disk.space();
        long free = space.freeBytes() + (held ? journalBytes : 0);
        if (!held && free >= 2 * journalBytes && free < HELD_BELOW_JOURNALS * journalBytes) {
            held = Ballast.hold(disk, journalBytes);
        } else if (held && free > 2 * HELD_BELOW_JOURNALS * journalBytes) {
            disk.delete(Ballast.FILE);
        }
        usableBytes = free + store.redoBytes();
        long forChunks = lacksInodes(space) ? 0 : Math.max(0, free - 2 * journalBytes);
        return new DiskSpace(space.totalBytes(), forChunks, space.device(), space.drive(), space.freeInodes());
    }

    public static boolean lacksInodes(DiskSpace space) {
        return space.freeInodes() <= SPARE_INODES;
    }

    /** Makes changes, using the ballast's and the redo file's space if the drive is full. Blocking. */
    public void changeDurably(List<ChunkChange> changes) throws IOException {
        try {
            changeWithBallast(changes);
        } catch (DiskFullException e) {
            measure();
            tooFewBytes = usableBytes;
            throw e;
        }
        tooFewBytes = 0;
        if (usableBytes < HELD_BELOW_JOURNALS * journalBytes) {
            measure();
        }
    }

    private void changeWithBallast(List<ChunkChange> changes) throws IOException {
        try {
            store.changeDurably(changes);
        } catch (DiskFullException _) {
            store.clearRedo();
            Ballast.spendOn(disk, () -> {
                store.changeDurably(changes);
                return true;
            });
        }
    }
}
