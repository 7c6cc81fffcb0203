package org.curfs.volume;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.curfs.protocol.Geometry;
import org.curfs.protocol.InodeId;
import org.curfs.protocol.loop.Futures;
import org.jspecify.annotations.Nullable;

/** Prefetches from files that are read sequentially, so that all their disks work at once. Its memory is bounded. */
final class ReadAhead {
    /** Each is a stream, or a single read that a stream may yet follow. */
    private static final int MAX_RUNS = 16;

    private static final int MAX_WINDOWS = 6;

    /** A drive has a chunk of most stripes, so this keeps several megabytes in the queue of each. */
    private static final int MAX_REGIONS_PREFETCHED = 12;

    /** From this length on, a stream is taken for a copy, which will not come back to what it has read. */
    private static final int LONG_STREAM_REGIONS = 8;

    /** A stream also holds the window that is being read, and the one before. */
    private static final int WINDOWS_BEHIND = 2;

    /** Reads a range of one file, which may end before it does. */
    interface Source {
        CompletableFuture<byte[]> read(long offset, int length);
    }

    /** Manages the page caches of the disks for one file. They take none of this process's memory. */
    interface DiskCaches {
        void prefetch(long offset, int length);

        void uncache(long region);
    }

    private static final class Run {
        final InodeId inode;
        long prefetchedTo;
        final NavigableMap<Long, CompletableFuture<byte[]>> windows = new TreeMap<>();
        long nextOffset;
        long bytes;
        boolean used;

        Run(InodeId inode) {
            this.inode = inode;
        }
    }

    private final int regionBytes;
    private final int windowBytes;
    private final long totalWindows;
    /** The one that was used last comes first. A file may have several. */
    private final List<Run> runs = new ArrayList<>();

    ReadAhead(Geometry geometry, long budgetBytes) {
        int cellBytes = geometry.cellBytes();
        regionBytes = geometry.regionBytes();
        windowBytes = (budgetBytes >= 32L * 16 * cellBytes ? 16 : 4) * cellBytes;
        totalWindows = budgetBytes / windowBytes;
    }

    /** The range must lie within the file. */
    CompletableFuture<byte[]> read(
            InodeId inode, long offset, int length, long size, Source source, DiskCaches caches) {
        if (size <= windowBytes / 2) {
            return source.read(offset, length);
        }
        Run run = follow(inode, offset, length);
        prefetch(run, offset, length, size, caches);
        long first = offset / windowBytes;
        long last = (offset + length - 1) / windowBytes;
        CompletableFuture<byte[]> result =
                run.windows.containsKey(first) && run.windows.containsKey(last) && last - first < 2
                        ? assemble(run.windows.subMap(first, true, last, true), offset, length)
                                .exceptionallyCompose(_ -> source.read(offset, length))
                        : source.read(offset, length);
        // The kernel's own read-ahead may ask a little out of order, so one window stays behind.
        run.windows.headMap(first - 1).clear();
        long ahead = run.bytes < windowBytes ? 0 : Math.min(windowsAhead(), run.bytes / windowBytes);
        for (long window = last + 1; window <= last + ahead && window * windowBytes < size; window++) {
            if (!run.windows.containsKey(window)) {
                run.windows.put(window, source.read(window * windowBytes, windowBytes));
            }
        }
        return result;
    }

    /** Keeps the disks ahead of a sequential reader by whole regions, since a drive reads a chunk best in one piece. */
    private void prefetch(Run run, long offset, int length, long size, DiskCaches caches) {
        if (run.bytes < windowBytes / 8 && !(offset == 0 && length >= windowBytes / 2)) {
            return;
        }
        long regionsAhead = Math.min(Math.max(2, MAX_REGIONS_PREFETCHED / streams()), 2 * run.bytes / regionBytes);
        long end = Math.min(size, ((offset + length - 1) / regionBytes + 1 + regionsAhead) * regionBytes);
        long from = Math.max(run.prefetchedTo, offset);
        if (from < end) {
            caches.prefetch(from, (int) (end - from));
            run.prefetchedTo = end;
            if (run.bytes > (long) LONG_STREAM_REGIONS * regionBytes && offset >= 2L * regionBytes) {
                // The kernel has these bytes as pages of the file itself, and need not keep them twice.
                caches.uncache(offset / regionBytes - 2);
            }
        }
    }

    /** The streams share the memory equally. */
    private long windowsAhead() {
        return Math.clamp(totalWindows / streams() - WINDOWS_BEHIND, 0, MAX_WINDOWS);
    }

    /** At least 1. */
    private long streams() {
        return Math.max(1, runs.stream().filter(run -> run.bytes >= windowBytes).count());
    }

    /** Drops what was read ahead, because the file's bytes are changing. */
    void invalidate(InodeId inode) {
        runs.removeIf(run -> run.inode.equals(inode));
    }

    /** Lets go of the files that nobody has read since the last call. */
    void tick() {
        runs.removeIf(run -> !run.used);
        runs.forEach(run -> run.used = false);
    }

    private Run follow(InodeId inode, long offset, int length) {
        Run run = take(inode, offset);
        if (run == null) {
            run = new Run(inode);
            makeRoom();
        } else {
            run.bytes += length;
        }
        runs.addFirst(run);
        run.nextOffset = offset + length;
        run.used = true;
        return run;
    }

    /** Removes and returns the run that a read continues, if there is one. */
    private @Nullable Run take(InodeId inode, long offset) {
        for (int i = 0; i < runs.size(); i++) {
            Run run = runs.get(i);
            if (run.inode.equals(inode)
                    && (offset == run.nextOffset || run.windows.containsKey(offset / windowBytes))) {
                return runs.remove(i);
            }
        }
        return null;
    }

    /** Scattered reads push out only each other. */
    private void makeRoom() {
        if (runs.size() >= MAX_RUNS) {
            List<Run> singles = runs.stream().filter(run -> run.bytes == 0).toList();
            runs.remove(singles.size() >= MAX_RUNS / 2 ? singles.getLast() : runs.getLast());
        }
    }

    private CompletableFuture<byte[]> assemble(
            NavigableMap<Long, CompletableFuture<byte[]>> windows, long offset, int length) {
        int skip = (int) (offset - windows.firstKey() * windowBytes);
        return Futures.collect(List.copyOf(windows.values())).thenApply(parts -> {
            if (skip == 0 && parts.getFirst().length == length) {
                return parts.getFirst();
            }
            byte[] result = new byte[length];
            for (int i = 0; i < parts.size(); i++) {
                new Piece(i * windowBytes, parts.get(i)).layOver(result, skip);
            }
            return result;
        });
    }
}
