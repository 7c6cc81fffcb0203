package org.curfs.disk;

import static org.curfs.disk.SpillFile.PAGE_BYTES;

import java.io.EOFException;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The contents of one file of an {@link OverlayDisk}: the real file, if there is one, and the pages written over it.
 */
final class OverlayContent {
    /** In place of a slot, for a page of zeros. */
    private static final int ZEROS = -1;

    private static final byte[] ZERO_PAGE = new byte[PAGE_BYTES];

    private final @Nullable Path real;
    private final SpillFile spill;
    private final NavigableMap<Long, Integer> pages = new TreeMap<>();
    private @Nullable QuietFile opened;
    private int users;
    private long size;
    private boolean changed;
    private boolean unlinked;

    /** How much of the real file no truncation has cut off. */
    private long realBytes;

    OverlayContent(@Nullable Path real, SpillFile spill) throws IOException {
        this.real = real;
        this.spill = spill;
        size = real == null ? 0 : Files.size(real);
        realBytes = size;
        changed = real == null;
    }

    synchronized void retain() throws IOException {
        if (users == 0 && real != null) {
            opened = QuietFile.open(real);
        }
        users++;
    }

    /**
     * Drops one user. Returns true if no user is left and the file is unchanged, so that this object can be forgotten.
     */
    synchronized boolean release() {
        if (--users == 0) {
            closeRealFile();
        }
        freePagesIfGone();
        return users == 0 && !changed;
    }

    /** Notes that the file was deleted. Those who have it open can go on using it. */
    synchronized void unlink() {
        unlinked = true;
        freePagesIfGone();
    }

    synchronized void closeRealFile() {
        if (opened != null) {
            opened.close();
            opened = null;
        }
    }

    synchronized void markChanged() {
        changed = true;
    }

    synchronized long size() {
        return size;
    }

    synchronized void read(long position, byte[] target, int offset, int length) throws IOException {
        if (length > size - position) {
            throw new EOFException(real + " ends before byte " + (position + length) + ".");
        }
        fill(position, target, offset, length);
    }

    synchronized void write(long position, byte[] source, int offset, int length) throws IOException {
        changed = true;
        byte[] page = new byte[PAGE_BYTES];
        for (int done = 0; done < length; ) {
            long number = (position + done) / PAGE_BYTES;
            int from = (int) ((position + done) % PAGE_BYTES);
            int count = Math.min(length - done, PAGE_BYTES - from);
            if (count < PAGE_BYTES) {
                fill(number * PAGE_BYTES, page, 0, PAGE_BYTES);
            }
            System.arraycopy(source, offset + done, page, from, count);
            free(pages.put(number, Arrays.equals(page, ZERO_PAGE) ? ZEROS : spill.put(page)));
            done += count;
        }
        size = Math.max(size, position + length);
    }

    synchronized void truncate(long newSize) throws IOException {
        changed = true;
        if (newSize < size) {
            write(newSize, ZERO_PAGE, 0, (int) (-newSize & (PAGE_BYTES - 1)));
            Map<Long, Integer> cut = pages.tailMap(Math.ceilDiv(newSize, PAGE_BYTES), true);
            cut.values().forEach(this::free);
            cut.clear();
            realBytes = Math.min(realBytes, newSize);
        }
        size = newSize;
    }

    /** Reads the real file only where no page hides it, so that a bad sector that was written over is not met. */
    private void fill(long position, byte[] target, int offset, int length) throws IOException {
        Arrays.fill(target, offset, offset + length, (byte) 0);
        long end = position + length;
        for (long at = position; at < end; ) {
            Map.Entry<Long, Integer> page = pages.ceilingEntry(at / PAGE_BYTES);
            long pageStart = page == null ? end : page.getKey() * PAGE_BYTES;
            long next = Math.min(end, pageStart > at ? pageStart : pageStart + PAGE_BYTES);
            int into = offset + (int) (at - position);
            if (page != null && pageStart <= at) {
                if (page.getValue() != ZEROS) {
                    spill.get(page.getValue(), (int) (at - pageStart), target, into, (int) (next - at));
                }
            } else if (at < realBytes) {
                if (opened == null) {
                    throw new ClosedChannelException();
                }
                opened.read(at, target, into, (int) (Math.min(next, realBytes) - at));
            }
            at = next;
        }
    }

    private void freePagesIfGone() {
        if (unlinked && users == 0) {
            pages.values().forEach(this::free);
            pages.clear();
        }
    }

    private void free(@Nullable Integer slot) {
        if (slot != null && slot != ZEROS) {
            spill.free(slot);
        }
    }
}
